#!/bin/sh
# With no batch system:  [RANKS=8] ./mpirun.sh FILE.par [Thorn::parameter=value ...]
# To stop it, create the file TERMINATE in its out_dir; the same command goes on from there.

exec mpirun -n "${RANKS:-2}" blackthorn run "$@"
