"""Kills jobs at random moments of their work, for test_resume.py and tests/long/random_kills.py."""
import ctypes
import os
import select
import signal
import struct
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
from conftest import DEMO, ROOT, assert_same, command, recorded

TIMED = """
lattice = { shape = [23, 31], boundary = ["periodic", "reflecting"] }
species = { X = { hop = 0.3, initial = { density = 2, box = [[0, 23], [0, 9]] } }, P = { hop = 0.2 } }
noise.y = { process = "ornstein-uhlenbeck", relaxation = 1, diffusion = 1 }
reaction = [
  { equation = "X -> P", rate = "1 + 0.1*y" },
  { equation = "P -> 2 X", delay = { distribution = "gamma", mean = 1, shape = 3 } },
  { equation = "X + P -> X + 0", rate = 0.2, range = "neighbour" },
]
run = { time = 60, seed = 1 }
record = { every = 0.3, snapshots = 7, front = 1 }
"""
MIXED = """
species = { X = { initial = 500 }, P = {} }
reaction = [
  { equation = "X -> P", rate = 1 },
  { equation = "P -> 2 X", delay = { distribution = "fixed", mean = 1 } },
  { equation = "X + P -> X", rate = 0.001 },
]
run = { time = 40, seed = 1, replicas = 60 }
record = { every = 0.3 }
"""
CLOCKS = """
lattice = { shape = [19, 17] }
species = { A = { hop = 0.5, initial = 2 } }
reaction = [{ equation = "A -> 2 A", rate = 1 }, { equation = "2 A -> A", rate = 0.5 }]
run = { time = 200, seed = 1, method = "exact" }
record = { every = 1, snapshots = 30 }
"""
EVENTS = """
parameters = { birth = 1 }
lattice = { shape = [19, 17], mask = "quality > 0.78" }
field.quality = { distribution = "uniform", mean = 1, width = 0.5 }
species = { A = { hop = 0.5, initial = 2 }, B = { hop = 0.2 } }
reaction = [
  { equation = "A -> 2 A", rate = "birth*(1 + 0.5*sin(t))" },
  { equation = "2 A -> A", rate = "0.3*quality" },
  { equation = "B -> 0", rate = 0.5 },
]
event = [
  { every = 1.55, equation = "A -> B", chance = "x < 9 ? 0.3*quality : 0" },
  { time = [0, 3.1, 40], add = { B = [{ count = 9 }, { density = "quality/2" }] } },
  { when = "A > 750", set = { birth = 0.5 }, equation = "A -> 0", chance = 0.2 },
  { when = "A < 680", set = { birth = 1.5 } },
]
run = { time = 200, seed = 1, stop = "t > 150 and A > 700" }
record = { every = 0.3, snapshots = 30 }
"""
RESTRICTED = (ROOT / "jobs/models/lotka-volterra-restricted.toml").read_text()
# name: the model, and what is set in it.
CASES = {
    "split": (DEMO.read_text(), ["lattice.shape=[37,29]", "run.time=250", "record.snapshots=30"]),
    "split ensemble": (DEMO.read_text(), ["lattice.shape=[13,11]", "run.time=60", "record.snapshots=30",
                                          "run.replicas=17"]),
    "clocks": (CLOCKS, []),
    "delays and noise": (TIMED, ["run.replicas=3", "run.time=12"]),
    "exclusion": (RESTRICTED, ["lattice.shape=[90,70]", "run.time=300", "record.snapshots=70", "record.every=1"]),
    "well-mixed ensemble": (MIXED, ["run.replicas=30"]),
    "events": (EVENTS, ["run.replicas=2"]),
}
# Those of the long script.
LONG_CASES = {**CASES, "events with split": (EVENTS, ["run.method=split", "run.step=0.05"]),
              "leap": (DEMO.read_text(), ["lattice.shape=[37,29]", "lattice.volume=8", "run.method=leap",
                                          "run.time=250", "record.snapshots=30"])}
PATIENCE = 300
RUN = Path("run.h5")
SEGMENTS = Path("run.h5.segments")
# From inotify(7).
WRITTEN, OPENED, RENAMED_TO, CREATED, REMOVED = 0x2, 0x20, 0x80, 0x100, 0x200
LIBC = ctypes.CDLL(None, use_errno=True)


def launch(*arguments, environment=None, **options):
    return subprocess.Popen(command(*arguments, **options), stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                            stderr=subprocess.PIPE, text=True, env=environment)


def descendants(process):
    """MPICH's ranks are its launcher's grandchildren."""
    found = []
    with suppress(ProcessLookupError, FileNotFoundError):
        for children in Path(f"/proc/{process}/task").glob("*/children"):
            with suppress(ProcessLookupError, FileNotFoundError):
                for child in map(int, children.read_text().split()):
                    found += [*descendants(child), child]
    return found


def kill(job):
    """The launcher and its ranks. Returns what they printed, once they are gone and so hold no lock."""
    ranks = []
    for rank in descendants(job.pid):
        with suppress(ProcessLookupError):
            ranks.append(os.pidfd_open(rank))
    for rank in ranks:
        with suppress(ProcessLookupError):
            signal.pidfd_send_signal(rank, signal.SIGKILL)
    job.kill()
    for rank in ranks:
        select.select([rank], [], [])
        os.close(rank)
    return job.communicate()[1]


class FileEvents:
    """What happens to the files of the run in the present folder. Waiting for it costs no CPU time."""

    def __enter__(self):
        self.queue = LIBC.inotify_init1(os.O_CLOEXEC)
        self.folders = {}
        assert self.watch(Path()), os.strerror(ctypes.get_errno())
        self.watch(SEGMENTS)
        return self

    def __exit__(self, *_):
        os.close(self.queue)

    def watch(self, folder):
        number = LIBC.inotify_add_watch(self.queue, bytes(folder), WRITTEN | OPENED | RENAMED_TO | CREATED | REMOVED)
        self.folders[number] = folder
        return number >= 0

    def during(self, job):
        """Yields each kind and path until the job ends."""
        with open(os.pidfd_open(job.pid), "rb") as end:
            while ready := select.select([self.queue, end], [], [], PATIENCE)[0]:
                if end in ready:
                    return
                data = os.read(self.queue, 4096)
                while data:
                    number, kind, _, length = struct.unpack_from("iIII", data)
                    name, data = data[16:16 + length].rstrip(b"\0").decode(), data[16 + length:]
                    path = self.folders.get(number, Path()) / name
                    if kind & CREATED and path == SEGMENTS:
                        self.watch(SEGMENTS)
                    if str(path).startswith(RUN.name):
                        yield kind, path
        raise AssertionError(f"the job touched no file for {PATIENCE} s")


def skip_changes(events, count):
    for kind, _ in events:
        count -= kind != OPENED
        if count <= 0:
            return


def skip_checkpoint(events):
    return (RENAMED_TO, RUN) in events


def while_starting(events, chance):
    """As the job takes the lock, clears up after the last one, and makes or reads the run file."""
    skip_changes(events, chance.randint(1, 12))


def while_simulating(events, chance):
    skip_checkpoint(events)
    time.sleep(chance.choice([0.005, 0.03, 0.1]) * chance.random())


def while_writing(events, chance):
    """Within a checkpoint: this job's first, or its second."""
    if chance.random() < 0.7:
        skip_checkpoint(events)
    skip_changes(events, int(2 ** chance.uniform(0, 8)))


def while_joining(events, chance):
    """Only the joining opens the segments while a new run file is being made."""
    draft = None
    for kind, path in events:
        if kind == CREATED and path.parent != SEGMENTS and path.suffix == ".part":
            draft = path
        elif (kind, path) == (RENAMED_TO, RUN):
            draft = None
        elif draft and kind == OPENED and path.parent == SEGMENTS:
            break
    if chance.random() < 0.25:
        skip_checkpoint(events)  # The run is then complete, and its segments are still to be removed.
    else:
        skip_changes(events, int(2 ** chance.uniform(0, 6)))


def random_moments(chance):
    while True:
        yield chance.choices([while_starting, while_simulating, while_writing, while_joining], [1, 3, 4, 2])[0]


def assert_prefix(whole):
    """Every dataset can be read, and the times and replicas that the file shows are those of the unbroken run."""
    arrays = recorded(RUN)
    with h5py.File(RUN) as file:
        replicas = file.attrs["replicas"]
    for name, values in arrays.items():
        if name.startswith("slow_modes/"):  # Sums, which are compared at the end.
            continue
        if values.ndim > 1:
            times = arrays["snapshots/time" if name.startswith("snapshots/") else "series/time"]
            shown = (replicas, len(times))
        else:
            shown = values.shape
        part = tuple(map(slice, shown))
        np.testing.assert_array_equal(values[part], whole[name][part], err_msg=name)


def finish_despite_kills(sets, whole, chance, moments):
    """Runs model.toml into run.h5, with one job for each of the moments, until a job ends by itself.

    Yields the moment and rank count of each kill, and then checks what it has left.
    """
    others = set(Path().rglob("*"))
    settings = [f"--set={item}" for item in [*sets, f"record.checkpoint={chance.uniform(0.01, 0.08):.3f}"]]
    while True:
        moment, ranks = next(moments, None), chance.randint(1, 4)
        arguments = ["resume", RUN] if RUN.exists() else ["run", "model.toml", "-o", RUN, *settings]
        # A killed mpirun leaves its session's folder and shared memory behind.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as litter, FileEvents() as events:
            environment = {**os.environ, "TMPDIR": litter, "OMPI_MCA_btl_vader_backing_directory": litter}
            job = launch(*arguments, "-q", ranks=ranks, environment=environment)
            try:
                if moment:
                    moment(events.during(job), chance)
                # Without the lock file, the job has done its work.
                if not moment or not Path("run.h5.lock").exists():
                    job.wait(PATIENCE)
            finally:
                printed = kill(job) if job.poll() is None else job.communicate()[1]
        if job.returncode == 0:
            break
        assert job.returncode == -signal.SIGKILL, f"exit status {job.returncode} on {ranks} ranks: {printed}"
        yield moment.__name__.replace("_", " "), ranks
        if RUN.exists() or arguments[0] == "resume":
            assert_prefix(whole)
    assert_same(recorded(RUN), whole)
    left = set(Path().rglob("*")) - others
    assert left == {RUN}, f"the run left {sorted(map(str, left))}"
