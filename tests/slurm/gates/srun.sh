#!/bin/bash
# Runs $SRUN. In a job's first start, the step of the command $GAP waits until the file ../go.CASE exists.
if [ "${SLURM_RESTART_COUNT:-0}" = 0 ] && [ "$3" = "${GAP:-}" ]; then
  touch "../gap.${PWD##*/}"
  until [ -e "../go.${PWD##*/}" ]; do sleep 0.5; done
fi
exec "$SRUN" "$@"
