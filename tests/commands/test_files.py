"""What file systems and launchers can do to a run."""
import fcntl
import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from conftest import DEMO, ROOT, assert_same, command, error_of, is_open_mpi, json_of, popfield, recorded, run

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
    # One rank is told of the cut, and writes the rest. So does MPICH.
    assert (failures > 0) == (ranks > 1 and is_open_mpi())


def on_a_disk_of(kilobytes, words):
    """Runs a command in a file system of its own, and keeps what it leaves there."""
    script = (f'mkdir disk && mount -t tmpfs -o size={kilobytes}k none disk && cd disk || exit 77; '
              '"$@"; status=$?; cp -r . ..; exit $status')
    alone = ["unshare", "-m" if os.geteuid() == 0 else "-rm"]
    done = subprocess.run([*alone, "sh", "-c", script, "sh", *words], text=True, capture_output=True,
                          stdin=subprocess.DEVNULL, timeout=120)
    if done.returncode == 77 or done.stderr.startswith("unshare:"):
        pytest.skip("no mount namespace is allowed here")
    os.rmdir("disk")
    return done


@pytest.mark.parametrize("ranks", [1, 4])
def test_a_full_disk_fails_loudly_and_the_run_can_be_finished_elsewhere(ranks):
    sets = [*SETS, "record.snapshots=0.1"]
    whole = run(DEMO, sets=sets, output="whole.h5")
    size = os.path.getsize("whole.h5") // 1024
    for share, has_all_records in [(0.3, False), (1.7, True)]:
        done = on_a_disk_of(int(share * size), command("run", DEMO, "-o", "run.h5", "-q", ranks=ranks, sets=sets))
        assert done.returncode == 1 and done.stderr.count("cannot write the run file") == 1, done.stderr
        # With room for the records only once, it is the joining that fails.
        assert (len(recorded("run.h5")["series/time"]) == len(whole["series/time"])) == has_all_records
        popfield("resume", "run.h5")
        assert_same(recorded("run.h5"), whole)
        assert set(os.listdir()) == {"run.h5", "whole.h5"}
        os.remove("run.h5")


@pytest.mark.parametrize("ranks", [1, 4])
def test_of_two_jobs_started_at_once_one_writes_the_run(ranks):
    sets = [*SETS, "run.time=30"]
    words = command("run", DEMO, "-o", "run.h5", "-q", ranks=ranks, sets=sets)
    jobs = [subprocess.Popen(words, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) for _ in range(2)]
    messages = "".join(job.communicate(timeout=120)[1] for job in jobs)
    assert sorted(job.returncode for job in jobs) == [0, 2]
    assert "another job" in messages or "exists already" in messages
    assert_same(recorded("run.h5"), run(DEMO, sets=sets, output="whole.h5"))


def test_h5py_notices_a_changed_bit_in_any_array():
    names = [name for name, values in run(DEMO, sets=["lattice.shape=[16,16]", "run.time=40"], ranks=2).items()
             if np.any(values) and np.ndim(values) > 0]
    with h5py.File("run.h5") as file:
        names += [f"checkpoint/states/0_1/{name}" for name in file["checkpoint/states/0_1"]]
        chunks = [file[name].id.get_chunk_info(0) for name in names]
    assert {"slow_modes/products", "checkpoint/states/0_1/history", "series/time"} <= set(names)
    data = bytearray(Path("run.h5").read_bytes())
    for chunk in chunks:
        data[chunk.byte_offset + chunk.size // 2] ^= 1
    Path("run.h5").write_bytes(data)
    with h5py.File("run.h5") as file:
        for name in names:
            with pytest.raises(OSError):
                file[name][()]
    assert "damaged" in error_of("analyze", "run.h5")


def test_a_resumed_run_keeps_what_its_user_has_added():
    run(DEMO, sets=SETS)
    os.chmod("run.h5", 0o640)
    with h5py.File("run.h5", "r+") as file:
        file.attrs["author"] = "me"
        file["series/total/A"].attrs["units"] = ["sheep", "goats"]
        file["series/mine"] = [1, 2]
        file["shortcut"] = h5py.SoftLink("/series/time")
    popfield("resume", "run.h5", "--time", 3, ranks=2)
    with h5py.File("run.h5") as file:
        assert file.attrs["author"] == "me" and list(file["series/total/A"].attrs["units"]) == ["sheep", "goats"]
        assert list(file["series/mine"]) == [1, 2] and file["shortcut"][-1] == 3
    assert os.stat("run.h5").st_mode & 0o777 == 0o640


def killed_run():
    for name in ("v2-killed.h5", "v2-killed.h5.segments"):
        (shutil.copy if name.endswith("h5") else shutil.copytree)(ROOT / "tests/formats/unfinished" / name, name)
    return "v2-killed.h5"


def test_a_copy_of_a_killed_run_goes_on_and_leaves_the_original_whole():
    original = killed_run()
    before = recorded(original)
    shutil.copy(original, "copy.h5")
    popfield("resume", "copy.h5", ranks=3)
    assert_same(recorded(original), before)
    popfield("resume", original)
    after = recorded(original)
    assert_same(recorded("copy.h5"), after)
    assert set(os.listdir()) == {original, "copy.h5"}
    records = len(before["series/time"])
    assert 1 < records < len(after["series/time"])
    assert (after["series/total/A"][:, :records] == before["series/total/A"]).all()


def test_a_run_file_without_its_segments_passes_for_no_run():
    path = killed_run()
    shutil.rmtree(path + ".segments")
    assert (recorded(path)["series/total/A"] == 2**64 - 1).all()
    for verb in ("analyze", "resume"):
        assert "v2-killed.h5.segments/" in error_of(verb, path)
    popfield("resume", path, "--from-start")
    assert json_of("analyze", path)["run"]["time"] == 40


def test_what_a_job_left_just_as_it_finished_is_removed():
    run(DEMO, sets=SETS)
    os.mkdir("run.h5.segments")
    for ending in ("part", "part.locktest.3"):
        Path(f"run.h5.segments/segment.0123456789abcdef.{ending}").touch()
    assert "finished already" in popfield("resume", "run.h5").stdout and os.listdir() == ["run.h5"]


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


@pytest.mark.skipif(not is_open_mpi(), reason="the folder is Open MPI's")
def test_lone_processes_share_no_session_folder(monkeypatch):
    """With a shared one, about one in a hundred of those that start side by side fails."""
    Path("litter").mkdir()
    monkeypatch.setenv("TMPDIR", str(Path("litter").resolve()))
    in_the_way = Path("litter", f"ompi.{os.uname().nodename.split('.')[0]}.{os.geteuid()}")
    in_the_way.touch()
    popfield("example")
    assert list(Path("litter").iterdir()) == [in_the_way]
