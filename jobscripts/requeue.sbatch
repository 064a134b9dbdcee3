#!/bin/bash
# A run that requeues itself until it is done:  sbatch [--ntasks=...] requeue.sbatch FILE.par [Thorn::parameter=value ...]
# SLURM signals the ranks two minutes before the time is up. They checkpoint and exit with 75, "resume me".
# Ranks that leave in the middle of a step also create the file RESUME, since srun may then report another code.
#SBATCH --job-name=blackthorn
#SBATCH --ntasks=4
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

out_dir=$(blackthorn run "$@" --print-out-dir | tail -n 1)
srun blackthorn run "$@"
status=$?
if rm -- "$out_dir/RESUME" 2> /dev/null || [ "$status" -eq 75 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
