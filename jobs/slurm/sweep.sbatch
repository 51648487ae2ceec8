#!/bin/bash
# A sweep as a job array: one task for each point, which requeues itself as run.sbatch does.
#   sbatch --array=0-LAST sweep.sbatch MODEL --vary NAME=A,B,... -o DIR
# LAST is one less than what 'popfield sweep ... --count' prints.
#SBATCH --job-name=popfield-sweep
#SBATCH --ntasks=4
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
point=${SLURM_ARRAY_TASK_ID:?submit this with --array}

srun --mpi="${SLURM_MPI_TYPE:-pmix}" "${POPFIELD:-popfield}" sweep "$@" --point "$point"
status=$?

# For one task, SLURM_JOB_ID names the whole array.
task=${SLURM_ARRAY_JOB_ID}_$point
# A cancelled task exits 75 too, and must stay cancelled.
if [ "$status" = 75 ] && [ "$(squeue -h -j "$task" -o %T)" = RUNNING ]; then
  scontrol requeue "$task"
fi
exit "$status"
