#!/bin/bash
# A run that requeues itself until it is done:  sbatch [--ntasks=...] requeue.sbatch FILE.par [Thorn::parameter=value ...]
# SLURM signals the ranks two minutes before the time is up. They checkpoint and exit with 75, "resume me".
#SBATCH --job-name=blackthorn
#SBATCH --ntasks=4
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

srun blackthorn run "$@"
status=$?
if [ "$status" -eq 75 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
