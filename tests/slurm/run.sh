#!/bin/bash
# Tries the templates of jobs/slurm on a one-node SLURM of its own, and stops it again. Run it by hand, as root:
#   POPFIELD=build/bin/popfield tests/slurm/run.sh
# The daemons listen on 127.0.0.1, but srun opens ports on every interface, and none of them asks for credentials.
# So use a machine that nobody else can reach.
set -euo pipefail
# shellcheck source=jobs/setup.sh
. "$(dirname "$0")/../../jobs/setup.sh"

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# await DESCRIPTION COMMAND...
await() {
  local description=$1 deadline=$((SECONDS + 180))
  shift
  until "$@"; do
    [ "$SECONDS" -lt "$deadline" ] || fail "gave up waiting for $description"
    sleep 0.2
  done
}

field() { scontrol -o show job "$1" | grep -o " $2=[^ ]*" | cut -d= -f2 | sort -u; }
queue_is_empty() { [ -z "$(squeue -h -t PD,R,S,ST,CG 2>/dev/null)" ]; }
node_is_idle() { [ "$(sinfo -h -o %T 2>/dev/null)" = idle ]; }
was_requeued() { [ "$(field "$1" Restarts)" -gt 0 ]; }
same_numbers() {
  PYTHONPATH=$root/tests/commands /usr/bin/python3 -B -c 'import sys, conftest
conftest.assert_same(*map(conftest.recorded, sys.argv[1:]))' "$1" "$2" || fail "$1 and $2 differ"
}

daemons=()
stop_cluster() {
  local status=$?
  set +e
  if [ ${#daemons[@]} -gt 0 ]; then
    for job in $(squeue -h -o %A); do scancel "$job"; done
    (await "the jobs to end" queue_is_empty)
    kill "${daemons[@]}"
    wait "${daemons[@]}"
  fi
  if [ "$status" = 0 ]; then rm -rf "$scratch"; else echo "The logs are in $scratch" >&2; fi
}

start_cluster() {
  local host port=${POPFIELD_SLURM_PORT:-16817}
  host=$(hostname -s)
  # NoInAddrAny binds the daemons to the address of the host's name.
  [[ $(getent ahostsv4 "$(hostname)") == 127.0.0.1\ * ]] || fail "the name $(hostname) must resolve to 127.0.0.1"
  [ -z "$(ss -Hltn "sport = $port or sport = $((port + 1))")" ] || fail "port $port is taken; set POPFIELD_SLURM_PORT"
  mkdir state spool
  cat >"$SLURM_CONF" <<END
ClusterName=popfield
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
# A requeued job waits this long.
AuthInfo=cred_expire=5
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
TmpFS=$scratch
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
SlurmctldLogFile=$scratch/slurmctld.log
SlurmdLogFile=$scratch/slurmd.log
SlurmctldDebug=debug
NodeName=$host NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=ALL Default=YES
END
  slurmctld -D >slurmctld.out 2>&1 &
  daemons+=($!)
  slurmd -D >slurmd.out 2>&1 &
  daemons+=($!)
  await "the node" node_is_idle
  [ "$(ss -Hltn "sport = $port or sport = $((port + 1))" | grep -c ' 127\.0\.0\.1:')" = 2 ] ||
    fail "the daemons are not bound to 127.0.0.1"
}

[ "$(id -u)" = 0 ] || fail "slurmd needs root"
program=$(realpath -e "${POPFIELD:-$build/bin/popfield}")
install_packages slurmctld slurmd slurm-client iproute2 python3-h5py python3-pytest
# Nothing inherited may point the commands at another cluster.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}"
scratch=$(mktemp -d)
trap stop_cluster EXIT
cd "$scratch"
cp "$program" popfield
export POPFIELD=$scratch/popfield SLURM_CONF=$scratch/slurm.conf OMPI_MCA_mpi_yield_when_idle=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
start_cluster

templates=$root/jobs/slurm
model=$root/jobs/models/lotka-volterra.toml
size=(--set 'lattice.shape=[32,32]' --set run.time=3000)
sweep=("$model" --vary "lambda=0.1,0.2" "${size[@]}")

# The controller looks at time limits every 30 s. The ranks are paused until it has sent its signal, to save CPU time.
run=$(sbatch --parsable --ntasks=2 --time=10 --signal=USR1@590 "$templates/run.sbatch" "$model" run.h5 "${size[@]}")
await "the run to start" test -e run.h5
scancel --signal=STOP "$run"

array=$(sbatch --parsable --ntasks=1 --array="0-$(($(./popfield sweep "${sweep[@]}" --count) - 1))" \
  "$templates/sweep.sbatch" "${sweep[@]}" -o points)
analysis=$(sbatch --parsable --ntasks=2 --dependency="afterok:$run:$array" "$templates/analysis.sbatch" page.html points)
await "the last point to start" test -e points/lambda=0.2.h5
scancel --signal=USR1 "${array}_1"
await "the last point to requeue" was_requeued "${array}_1"

./popfield run "$model" "${size[@]}" -q -o whole.h5
./popfield sweep "${sweep[@]}" -q -o whole

await "the signal before the time limit" grep -q "warning signal.*JobId=$run\b" slurmctld.log
scancel --signal=CONT "$run"
await "the run to requeue" was_requeued "$run"
[ "$(field "$analysis" JobState)" = PENDING ] || fail "the analysis did not wait for the run"
await "all jobs to end" queue_is_empty

for job in "$run" "$array" "$analysis"; do
  [ "$(field "$job" JobState)" = COMPLETED ] || fail "job $job is $(field "$job" JobState)"
done
grep "^Stopped at" "slurm-$run.out" || fail "the run wrote no checkpoint"
same_numbers run.h5 whole.h5
echo "ok: the run was signalled before its limit, requeued, and equals an uninterrupted one"

[ "$(field "${array}_0" Restarts)" = 0 ] || fail "one task requeued the whole array"
for file in whole/*.h5; do same_numbers "$file" "points/${file#whole/}"; done
echo "ok: the array, of which one task requeued, equals a sweep in one process"

grep -q '"sweep_density_A"' page.html || fail "the report has no curve against lambda"
for file in points/*.h5; do grep -q '"status": "complete"' "${file%.h5}.json" || fail "$file was not analysed whole"; done
echo "ok: the analysis waited for both, and wrote its report"
