#!/bin/bash
# One large run, which writes a checkpoint before the time limit and requeues itself until it is done.
#   sbatch run.sbatch MODEL RUN.h5 [--set NAME=VALUE]...
# If RUN.h5 exists, it is resumed with the model that it holds.
#SBATCH --job-name=popfield-run
#SBATCH --ntasks=64
#SBATCH --time=24:00:00
#SBATCH --signal=USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
model=${1:?give the model file} run=${2:?give the run file}
shift 2

if [ -e "$run" ]; then
  echo "Resuming $run with the model that it holds"
  arguments=(resume "$run")
else
  arguments=(run "$model" -o "$run" "$@")
fi
# --signal reaches the ranks and not this shell. They write a checkpoint and exit 75.
srun --mpi="${SLURM_MPI_TYPE:-pmix}" "${POPFIELD:-popfield}" "${arguments[@]}"
status=$?

# A cancelled job exits 75 too, and must stay cancelled.
if [ "$status" = 75 ] && [ "$(squeue -h -j "$SLURM_JOB_ID" -o %T)" = RUNNING ]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
