import os
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import pytest
from conftest import DEMO, ROOT, assert_same, command, error_of, json_of, model_file, popfield, recorded, run
from kills import (CASES, finish_despite_kills, kill, launch, while_joining, while_simulating, while_starting,
                   while_writing)


def wait_for(condition, job):
    while job.poll() is None and not condition():
        time.sleep(0.001)


def edition():
    return os.stat("run.h5").st_mtime_ns


def long_run(ranks=1):
    job = launch("run", DEMO, "-o", "run.h5", "-q", ranks=ranks, sets=["lattice.shape=[32,32]", "run.time=1e6"])
    wait_for(Path("run.h5").exists, job)
    time.sleep(0.3)
    return job


@pytest.mark.parametrize("case", CASES)
def test_a_run_killed_at_random_moments_ends_with_the_same_numbers(case):
    text, sets = CASES[case]
    whole = run(model_file(text), sets=sets, output="whole.h5")
    moments = iter([while_starting, while_simulating, while_writing, while_joining])
    assert list(finish_despite_kills(sets, whole, random.Random(case), moments))


@pytest.mark.parametrize("case", CASES)
def test_extending_a_run_equals_running_it_longer(case):
    text, sets = CASES[case]
    whole = run(model_file(text), sets=[*sets, "run.time=8"], output="whole.h5")
    run("model.toml", sets=[*sets, "run.time=3.1"], ranks=3)
    popfield("resume", "run.h5", "--time", 8, ranks=2)
    assert_same(recorded("run.h5"), whole)
    before = edition()
    assert "finished already" in popfield("resume", "run.h5").stdout and edition() == before
    assert "only be extended" in error_of("resume", "run.h5", "--time", 1)


@pytest.mark.parametrize("stop, ranks", [(signal.SIGUSR1, 2), (signal.SIGTERM, 1), (signal.SIGINT, 1)])
def test_a_signal_stops_the_run_with_a_checkpoint_that_can_be_analysed(stop, ranks):
    job = long_run(ranks)
    assert "another job" in error_of("resume", "run.h5")
    assert "another job" in error_of("run", DEMO, "-o", "run.h5", "--force")
    job.send_signal(stop)
    assert "popfield resume run.h5" in job.communicate()[1] and job.returncode == 75
    result = json_of("analyze", "run.h5")
    assert result["run"]["time"] > 0 and "unfinished" in result["notes"][0]
    popfield("report", "run.h5", "-o", "run.html")


def test_the_file_of_a_running_job_can_be_read_again_and_again():
    sets = ["lattice.shape=[32,32]", "run.time=1e6", "record.checkpoint=0.05", "record.correlate=false"]
    job = launch("run", DEMO, "-o", "run.h5", "-q", sets=sets)
    try:
        wait_for(lambda: Path("run.h5").exists() and len(recorded("run.h5")["series/time"]) > 1, job)
        with h5py.File("run.h5") as held:
            early = held["series/total/A"][0]
            wait_for(lambda: len(recorded("run.h5")["series/time"]) > len(early), job)
            assert list(held["series/total/A"][0]) == list(early)
        late = recorded("run.h5")
        assert list(late["series/total/A"][0, :len(early)]) == list(early)
        assert json_of("analyze", "run.h5")["run"]["time"] >= late["series/time"][-1]
        assert job.poll() is None
    finally:
        kill(job)


def test_the_wall_clock_limit_stops_a_run_and_a_damaged_checkpoint_is_refused():
    sets = ["lattice.shape=[32,32]", "run.time=1e6"]
    popfield("run", DEMO, "-o", "run.h5", "--max-walltime", "0:01", sets=sets, status=75)
    assert "90m" in error_of("resume", "run.h5", "--max-walltime", "soon")
    with h5py.File("run.h5", "r+") as file:
        file["checkpoint/states/0_1/sites"][0, 0, 3, 3] += 1
    before = Path("run.h5").read_bytes()
    assert "checkpoint is damaged" in error_of("resume", "run.h5", ranks=2)
    assert Path("run.h5").read_bytes() == before


def test_a_run_killed_before_its_first_checkpoint_starts_again():
    job = long_run()
    kill(job)
    assert len(recorded("run.h5")["series/time"]) == 0
    assert "no checkpoint yet" in popfield("analyze", "run.h5").stdout
    popfield("resume", "run.h5", "--max-walltime", 1, status=75)
    assert len(recorded("run.h5")["series/time"]) > 0


def test_a_write_that_finds_no_room_leaves_the_last_checkpoint():
    sets = ["lattice.shape=[64,64]", "record.snapshots=0.1"]
    run(DEMO, sets=[*sets, "run.time=1"])
    before = Path("run.h5").read_bytes()
    limit = len(before) + 100000
    done = subprocess.run(command("resume", "run.h5", "--time", 100, "-q"), capture_output=True, text=True, timeout=120,
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "cannot write" in done.stderr
    assert Path("run.h5").read_bytes() == before and not any(Path().glob("*.part"))


@pytest.mark.parametrize("stored", sorted((ROOT / "tests/formats").glob("*.h5")), ids=lambda path: path.stem)
def test_a_file_of_each_format_version_opens_whole_and_goes_on(stored):
    shutil.copy(stored, "run.h5")
    old = recorded("run.h5")
    end = json_of("analyze", "run.h5")["run"]["time"]
    popfield("resume", "run.h5", "--time", 2 * end, ranks=2)
    new = recorded("run.h5")
    assert new["series/time"][-1] == 2 * end
    for name, values in old.items():
        assert (new[name][tuple(map(slice, values.shape))] == values).all(), name
