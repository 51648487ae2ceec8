#!/bin/bash
# Tries the templates of jobs/slurm, with signals at awkward moments, on a one-node SLURM of its own. As root:
#   POPFIELD=build/bin/popfield tests/slurm/run.sh
# The cluster asks for no credentials. So it lives in namespaces of its own, where nobody else can reach its ports, and
# with which its processes and files vanish. Where those are not allowed, the trial is skipped.
set -euo pipefail
# shellcheck source=jobs/setup.sh
. "$(dirname "$0")/../../jobs/setup.sh"

isolated=(unshare --net --mount --pid --uts --ipc --fork --kill-child --mount-proc)

skip() {
  echo "The trial on SLURM is skipped: $*"
  exit 0
}

# Debian starts a daemon as it installs it, unless policy-rc.d forbids that, and enables it for the next boot.
install_without_daemons() (
  local policy=/usr/sbin/policy-rc.d daemon new=()
  for daemon in munge slurmctld slurmd; do
    [ -e "/lib/systemd/system/$daemon.service" ] || new+=("$daemon")
  done
  if [ ${#new[@]} -gt 0 ] && command -v dpkg-query >/dev/null; then
    if [ ! -e "$policy" ]; then
      trap 'rm -f /usr/sbin/policy-rc.d' EXIT
      printf '#!/bin/sh\nexit 101\n' >"$policy"
      chmod +x "$policy"
    fi
    for daemon in "${new[@]}"; do
      "$policy" --quiet "$daemon" start || [ $? != 101 ] || continue
      skip "$policy would let $daemon start as it is installed; install it yourself"
    done
  fi
  install_packages "$@"
  for daemon in "${new[@]}"; do rm -f "/etc/systemd/system/multi-user.target.wants/$daemon.service"; done
)

[ "$(id -u)" = 0 ] || skip "slurmd needs root"
program=$(realpath -e "${POPFIELD:-$build/bin/popfield}")
install_packages iproute2
refusal=$("${isolated[@]}" sh -c 'mount -t tmpfs none /run && ip link add name near type veth peer name far' 2>&1) ||
  skip "namespaces with a veth are not allowed here ($refusal)"
install_without_daemons slurmctld slurmd slurm-client python3-h5py python3-pytest
PATH=$PATH:/usr/sbin
command -v slurmd >/dev/null || skip "SLURM is not installed"
# Nothing inherited may point the commands at another cluster.
exec "${isolated[@]}" env -i PATH="$PATH" ${LD_LIBRARY_PATH:+LD_LIBRARY_PATH="$LD_LIBRARY_PATH"} \
  bash "$root/tests/slurm/trial.sh" "$program"
