"""What file systems and launchers can do to a run."""
import fcntl
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import DEMO, ROOT, assert_same, command, error_of, popfield, recorded, run

SHORT_WRITE = os.environ.get("SHORT_WRITE", str(ROOT / "build/tests/commands/libshort_write.so"))
SETS = ["lattice.shape=[150,131]", "run.time=2", "record.snapshots=1", "record.correlate=false"]


@pytest.mark.parametrize("ranks, cuts", [(1, [2, 5]), (4, [3, 5, 8, 12])])
def test_a_write_that_is_cut_short_is_made_good_or_fails_loudly(ranks, cuts):
    whole = run(DEMO, sets=SETS, output="whole.h5")
    longer = run(DEMO, sets=[*SETS, "run.time=3"], output="whole.h5")
    failures = 0
    for cut in cuts:
        done = subprocess.run(command("run", DEMO, "-o", "run.h5", "--force", "-q", ranks=ranks, sets=SETS),
                              env={**os.environ, "LD_PRELOAD": SHORT_WRITE, "CUT_WRITE": str(cut)}, text=True,
                              capture_output=True, stdin=subprocess.DEVNULL, timeout=120)
        Path("was-cut").unlink()
        if done.returncode != 0:
            assert done.returncode == 1 and done.stderr.count("cannot write the run file") == 1, done.stderr
            failures += 1
            popfield("resume", "run.h5")
        assert_same(recorded("run.h5"), whole)
        popfield("resume", "run.h5", "--time", 3)
        assert_same(recorded("run.h5"), longer)
    # One rank is told of the cut, and writes the rest.
    assert (failures > 0) == (ranks > 1)


def test_the_lock_is_one_that_other_nodes_see():
    with open("run.h5.lock", "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        assert "another job" in error_of("run", DEMO, "-o", "run.h5", sets=SETS)


def test_a_job_removes_the_working_files_of_its_own_run_alone():
    others = {"run.h5.notes.part", "run.h5.b.h5.0123456789abcdef.part", "other.h5.0123456789abcdef.part"}
    for name in [*others, "run.h5.part", "run.h5.0123456789abcdef.part"]:
        Path(name).touch()
    run(DEMO, sets=SETS)
    assert set(os.listdir()) == others | {"run.h5"}


def test_tasks_that_mpi_did_not_join_are_refused_once(monkeypatch):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    assert "--mpi=" in error_of("run", DEMO, "-o", "run.h5", sets=SETS)
    monkeypatch.setenv("SLURM_PROCID", "2")
    assert popfield("run", DEMO, "-o", "run.h5", sets=SETS, status=2).stderr == ""
    assert not os.listdir()
    popfield("check", DEMO, ranks=2)


@pytest.mark.parametrize("output, moves", [("runs/a.xdmf", True), ("a.xdmf", False), ("views/a.xdmf", False)])
def test_xdmf_finds_the_run_from_its_own_folder(output, moves):
    for folder in ("runs", "views"):
        Path(folder).mkdir()
    run(DEMO, sets=[*SETS, "lattice.shape=[4,4]"], output="runs/a.h5")
    with open(output, "w") as file:
        subprocess.run(command("xdmf", "runs/a.h5"), stdout=file, check=True)
    named = ElementTree.parse(output).find(".//DataItem[@Format='HDF']").text.split(":")[0]
    assert (Path(output).parent / named).samefile("runs/a.h5") and Path(named).is_absolute() != moves
