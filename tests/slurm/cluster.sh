# shellcheck shell=bash
# Sourced by trial.sh: a one-node SLURM in the namespaces that run.sh has made.

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# await DESCRIPTION COMMAND...
await() {
  local description=$1 deadline=$((SECONDS + 300))
  shift
  until "$@"; do
    [ "$SECONDS" -lt "$deadline" ] || fail "gave up waiting for $description"
    sleep 1
  done
}

node_is_idle() { [ "$(sinfo -h -o %T 2>/dev/null)" = idle ]; }

# Moves to the folder $scratch. The daemons end with this shell, which is the first process of its namespace.
start_cluster() {
  if [ $$ != 1 ] || ip -o link show up | grep -q .; then fail "start the trial through run.sh"; fi
  trap 'exit 1' INT TERM
  mount -t tmpfs none /run
  mount -t tmpfs none /dev/shm
  hostname localhost
  ip link set lo up
  # SLURM resolves no address on a host that has only the loopback. Both ends of this link stay inside.
  ip link add name near type veth peer name far
  ip address add 192.0.2.1/24 dev near
  ip link set near up
  ip link set far up

  scratch=/run/trial
  mkdir -p "$scratch"/{state,spool,tmp}
  cd "$scratch" || exit
  export SLURM_CONF=$scratch/slurm.conf TMPDIR=$scratch/tmp HOME=$scratch
  cat >"$SLURM_CONF" <<END
ClusterName=popfield
SlurmctldHost=localhost(127.0.0.1)
AuthType=auth/none
CredType=cred/none
# A requeued job waits this long.
AuthInfo=cred_expire=5
MessageTimeout=60
BatchStartTimeout=120
MinJobAge=0
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
TmpFS=$TMPDIR
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
SlurmctldLogFile=$scratch/slurmctld.log
SlurmdLogFile=$scratch/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=64
PartitionName=all Nodes=ALL Default=YES
END
  slurmctld -D >slurmctld.out 2>&1 &
  slurmd -D >slurmd.out 2>&1 &
  await "the node" node_is_idle
}
