#!/bin/bash
# two_hosts.sh COMMAND... runs it on three ranks: the first on one host, and the others on a second.
# The hosts are network namespaces, joined by a veth. Prints the bytes that the first has sent and received over it.
# test_network.py starts this in namespaces of its own, with which all of it vanishes.
set -euo pipefail

# mpirun calls this in place of ssh, with the host and a line for its shell.
if [ "$1" = 192.0.2.2 ]; then
  exec ip netns exec far unshare --uts sh -c "hostname far && ${*:2}"
fi

if [ $$ != 1 ] || ip -o link show up | grep -q .; then
  echo "start this through test_network.py" >&2
  exit 2
fi
mount -t tmpfs none /run
mount -t tmpfs none /dev/shm
hostname localhost
ip netns add far
ip link add name near type veth peer name far netns far
ip address add 192.0.2.1/24 dev near
ip -n far address add 192.0.2.2/24 dev far
for link in lo near; do ip link set "$link" up; done
for link in lo far; do ip -n far link set "$link" up; done

ln -s "$(realpath "$0")" /run/agent
export TMPDIR=/run OMPI_MCA_btl=self,tcp OMPI_MCA_plm_rsh_agent=/run/agent OMPI_MCA_if_base_do_not_resolve=1
"${MPIEXEC:-mpirun}" --host localhost:1,192.0.2.2:2 -n 3 "$@" >&2
ip -json -statistics link show near
