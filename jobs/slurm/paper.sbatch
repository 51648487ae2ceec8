#!/bin/bash
# The full mode of one paper, which requeues itself as run.sbatch does.
#   sbatch paper.sbatch jobs/papers/tauber [FOLDER]
#SBATCH --job-name=popfield-paper
#SBATCH --ntasks=64
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

POPFIELD_LAUNCHER="srun --mpi=${SLURM_MPI_TYPE:-pmix}" "${1:?name the folder of a paper}/run.sh" "${POPFIELD_MODE:-full}" "${@:2}"
status=$?

# A cancelled job exits 75 too, and must stay cancelled.
if [ "$status" = 75 ] && [ "$(squeue -h -j "$SLURM_JOB_ID" -o %T)" = RUNNING ]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
