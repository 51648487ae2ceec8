#!/bin/bash
# Runs $PROGRAM, but holds it at a chosen moment until SIGUSR1 comes. The file ../held.CASE.RANK tells of that moment.
# $HOLD is what to do in the job's first $HOLDS starts:
#   start:COMMAND   every rank of this command waits before it catches signals
#   uneven:COMMAND  the first rank outlives the signal, and the others do not
#   file:PATH       the program is paused once it has written this run file
held=../held.${PWD##*/}.$SLURM_PROCID

signal_is_pending() {
  local mask
  mask=$(sed -n 's/^ShdPnd:\s*//p' /proc/$$/status)
  [ -z "$mask" ] || ((0x$mask >> ($(kill -l USR1) - 1) & 1))
}

pause_at() {
  trap '' USR1
  until [ -e "$1" ]; do sleep 0.05; done
  kill -STOP $$
  touch "$held"
  until signal_is_pending; do sleep 0.5; done
  kill -CONT $$
}

if [ "${SLURM_RESTART_COUNT:-0}" -lt "${HOLDS:-1}" ]; then
  case ${HOLD:-},$SLURM_PROCID in
    "uneven:$1,0")
      trap '' USR1
      : >"$held"
      exec sleep infinity
      ;;
    "start:$1",* | "uneven:$1",*)
      : >"$held"
      exec sleep infinity
      ;;
    file:*) pause_at "${HOLD#file:}" & ;;
  esac
fi
# Without this variable Open MPI 4 does not notice srun, and makes each task a world of one.
[ -z "${UNNOTICED:-}" ] || unset SLURM_NODELIST
exec "$PROGRAM" "$@"
