#!/bin/bash
# One run for each seed:  sbatch [--array=1-100] array.sbatch FILE.par [Thorn::parameter=value ...]
# The results go to FILE/seed_1, FILE/seed_2, ... Submit it again to finish those that ran out of time.
#SBATCH --job-name=blackthorn
#SBATCH --array=1-4
#SBATCH --ntasks=1
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120

srun blackthorn run "$@" "Sprinkler::seed=$SLURM_ARRAY_TASK_ID" "IO::out_dir=\$parfile/seed_$SLURM_ARRAY_TASK_ID"
