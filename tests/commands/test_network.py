"""A run on two hosts that share a folder and talk over TCP."""
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import pytest
from conftest import DEMO, assert_same, command, recorded, run

ISOLATED = ["unshare", "--net", "--mount", "--pid", "--uts", "--ipc", "--fork", "--kill-child", "--mount-proc"]
TRIAL = "mount -t tmpfs none /run && ip netns add far && ip link add name near type veth peer name far netns far"


@pytest.fixture(autouse=True)
def namespaces():
    if not (shutil.which("unshare") and shutil.which("ip")):
        pytest.skip("unshare or ip is not installed")
    version = subprocess.run([os.environ.get("MPIEXEC", "mpirun"), "--version"], capture_output=True, text=True).stdout
    if not re.search(r"\((Open MPI|OpenRTE)\) 4", version):
        pytest.skip("the second host is started in the way of Open MPI 4")
    done = subprocess.run([*ISOLATED, "sh", "-c", TRIAL], capture_output=True, text=True)
    if done.returncode != 0:
        pytest.skip(f"namespaces with a veth are not allowed here ({done.stderr.strip()})")


@pytest.mark.parametrize("method, time", [("split", 30), ("exact", 2)])
def test_two_hosts_give_the_bits_of_one_rank(method, time):
    sets = ["lattice.shape=[61,47]", f'run.method="{method}"', f"run.time={time}", "record.snapshots=1"]
    whole = run(DEMO, sets=sets, output="whole.h5")
    done = subprocess.run([*ISOLATED, Path(__file__).with_name("two_hosts.sh"),
                           *command("run", DEMO, "-o", "run.h5", sets=sets)],
                          capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=300)
    assert done.returncode == 0, done.stderr
    assert_same(recorded("run.h5"), whole)
    assert sorted(os.listdir()) == ["run.h5", "whole.h5"]

    # All the first rank's neighbours are on the other host. Starting the job sends far less than its halos.
    sent = json.loads(done.stdout)[0]["stats64"]["tx"]
    with h5py.File("run.h5") as file:
        assert file.attrs["ranks"] == 3
        assert sent["bytes"] > file.attrs["halo_bytes"] > 100000
