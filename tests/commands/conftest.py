"""Runs the program as a user does, in a scratch folder."""
import functools
import json
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("POPFIELD", str(ROOT / "build/bin/popfield"))
MPIEXEC = os.environ.get("MPIEXEC", "mpirun")
DEMO = ROOT / "jobs/models/lotka-volterra.toml"


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@functools.cache
def is_open_mpi():
    version = subprocess.run([MPIEXEC, "--version"], capture_output=True, text=True).stdout
    return "Open MPI" in version or "OpenRTE" in version


def mpiexec():
    """Open MPI's adds its own words to a failed job's unless it is told not to, by a flag that MPICH's refuses."""
    return [MPIEXEC, "--quiet"] if is_open_mpi() else [MPIEXEC]


def command(*arguments, ranks=1, sets=()):
    launcher = [*mpiexec(), "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, PROGRAM, *map(str, arguments), *(word for item in sets for word in ("--set", item))]


def popfield(*arguments, status=0, **options):
    done = subprocess.run(command(*arguments, **options), capture_output=True, text=True, timeout=300,
                          stdin=subprocess.DEVNULL)
    assert done.returncode == status, done.stderr
    return done


def error_of(*arguments, status=2, **options):
    """The one line that a refused command prints."""
    lines = popfield(*arguments, status=status, **options).stderr.splitlines()
    assert len(lines) == 1 and lines[0].startswith("error: "), lines
    return lines[0]


def json_of(*arguments, **options):
    return json.loads(popfield(*arguments, "--json", **options).stdout)


def model_file(text, name="model.toml"):
    Path(name).write_text(text)
    return name


def recorded(path):
    """Every recorded array of a run file, by its path."""
    arrays = {}

    def collect(name, item):
        if isinstance(item, h5py.Dataset) and name != "model" and not name.startswith("checkpoint"):
            arrays[name] = item[()]

    with h5py.File(path) as run:
        run.visititems(collect)
    return arrays


def run(model, *arguments, output="run.h5", **options):
    popfield("run", model, "-o", output, "--force", *arguments, **options)
    return recorded(output)


def assert_same_products(one, other):
    """To the rounding of amplitudes in single precision, on the scale of each shell's largest sum."""
    assert one.shape == other.shape
    for shell in range(one.shape[2]):
        scale = np.abs(other[:, :, shell]).max()
        np.testing.assert_allclose(one[:, :, shell], other[:, :, shell], rtol=0, atol=1e-5 * scale)


def assert_same(one, other):
    """To the bit, but for the sums over slow modes, whose rounding depends on the ranks."""
    assert one.keys() == other.keys()
    for name in one:
        if name == "slow_modes/products":
            assert_same_products(one[name], other[name])
        elif name in ("slow_modes/shells/eps", "slow_modes/shells/eps_variance"):
            np.testing.assert_allclose(one[name], other[name], rtol=0, atol=1e-12, err_msg=name)
        else:
            np.testing.assert_array_equal(one[name], other[name], err_msg=name)
