#!/bin/bash
# The full mode of one paper, which requeues itself as run.sbatch does.
#   sbatch paper.sbatch jobs/papers/tauber [FOLDER]
#SBATCH --job-name=popfield-paper
#SBATCH --ntasks=64
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
signalled=no
trap signalled=yes USR1
set -u
paper=${1:?name the folder of a paper}
shift

work() {
  POPFIELD_LAUNCHER="srun --mpi=${SLURM_MPI_TYPE:-pmix}" "$paper/run.sh" "${POPFIELD_MODE:-full}" "$@"
}

# The rest is the same in every template. It runs `work`, and requeues the job if a signal has cut that short.
job=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
# Ranks get to exit 75 by themselves, but do not wait for ever for one that the signal has killed as it started.
export SLURM_KILL_BAD_EXIT=0 SLURM_WAIT=${SLURM_WAIT:-60}
(
  set -e
  trap : USR1
  work "$@"
) &
# The signal is passed on again and again, since there may be no step yet to receive it.
next_signal=0
while [ -n "$(jobs -pr)" ]; do
  if [ "$signalled" = yes ] && [ "$SECONDS" -ge "$next_signal" ]; then
    scancel --quiet --signal=USR1 "$job"
    next_signal=$((SECONDS + 10))
  fi
  sleep 1
done
wait $!
status=$?

# 75 is a stop with a checkpoint. 138 and 143 are deaths by SIGUSR1 and SIGTERM, whose work is lost.
tally=slurm-$job.setbacks
setbacks=$(cat "$tally" 2>/dev/null)
rm -f "$tally"
case $status,$signalled in
  0,*) exit 0 ;;
  75,*) setbacks=0 ;;
  138,* | 143,* | *,yes) setbacks=$((setbacks + 1)) ;;
  *) exit "$status" ;;
esac
# A cancelled job must stay cancelled.
[ "$(squeue -h -j "$job" -o %T)" = RUNNING ] || exit "$status"
if [ "$setbacks" -ge 3 ]; then
  echo "error: signals have ended this job 3 times in a row with no checkpoint; submit it with a longer --time" >&2
  exit "$status"
fi
[ "$setbacks" = 0 ] || echo "$setbacks" >"$tally" || exit "$status"
scontrol requeue "$job" || rm -f "$tally"
exit "$status"
