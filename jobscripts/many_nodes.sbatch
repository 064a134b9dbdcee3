#!/bin/bash
# One run on many nodes:  sbatch [--nodes=...] many_nodes.sbatch FILE.par [Thorn::parameter=value ...]
# It checkpoints and stops two minutes before the time is up; submit it again to go on.
#SBATCH --job-name=blackthorn
#SBATCH --nodes=1-16
#SBATCH --ntasks-per-node=4
#SBATCH --time=12:00:00
#SBATCH --signal=USR1@120

srun blackthorn run "$@"
