#!/usr/bin/python3
"""The pinned results: a digest of a short run on each engine path, and the JSON of each shipped model.

    tests/pinned/pin.py [NAME...]    writes them again with build/bin/popfield, or with $POPFIELD

Move a pin only on purpose, and say why in the commit. tests/commands/test_pinned.py compares.
"""
import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PROGRAM = os.environ.get("POPFIELD", str(ROOT / "build/bin/popfield"))
# Makes the runs whose analyses are pinned. Under the sanitizers they would take minutes.
SIMULATOR = os.environ.get("POPFIELD_SIMULATOR", PROGRAM)
# But for these, which pass through slow modes, fronts, spreading, masks and events.
WITH_EACH_OBSERVER = {"spatial-bugs", "sirs", "fisher-front", "sir-wave", "habitat-invasion", "seir-lockdown"}
TRAJECTORIES = HERE / "trajectories.json"
SAMPLES_OF_A_LIST = 7
# It is the end of an adaptive step, whose length follows rounding errors once nothing changes any more.
SETTLING_TIME = re.compile(r"(?<=has settled by time )[^;]+")

# name: the model in engines/, and what is set in it.
ENGINE_PATHS: dict[str, tuple[str, list[str]]] = {
    "well-mixed-unrolled": ("mass-action", ["lattice.volume=50"]),
    "well-mixed-capacity": ("mass-action", ["lattice.volume=20", "lattice.capacity=70"]),
    "well-mixed-third-order": ("five-species", ["lattice.volume=30"]),
    "well-mixed-propensity": ("propensity", ["lattice.volume=50"]),
    "well-mixed-delays": ("delays", ["lattice.volume=50"]),
    "well-mixed-noise": ("noise", ["lattice.volume=50"]),
    "clocks": ("mass-action", ["lattice.shape=[13,11]"]),
    "clocks-walls": ("mass-action", ["lattice.shape=[7,5,3]",
                                     'lattice.boundary=["reflecting","absorbing","periodic"]']),
    "clocks-crowded": ("mass-action", ["lattice.shape=[5]", "lattice.volume=200"]),
    "clocks-capacity": ("mass-action", ["lattice.shape=[13,11]", "lattice.capacity=4"]),
    "clocks-five-species": ("five-species", ["lattice.shape=[9,7]"]),
    "clocks-propensity": ("propensity", ["lattice.shape=[9,7]", "lattice.volume=3"]),
    "clocks-delays": ("delays", ["lattice.shape=[9,7]"]),
    "clocks-noise": ("noise", ["lattice.shape=[9,7]"]),
    "clocks-kernels": ("kernels", ["lattice.shape=[17,13]"]),
    "clocks-kernels-capacity": ("kernels", ["lattice.shape=[17,13]", "lattice.capacity=3"]),
    "clocks-exclusion": ("exclusion", ["lattice.shape=[13,11]"]),
    "ticks": ("exclusion", ["lattice.shape=[37,29]"]),
    "ticks-walls": ("exclusion", ["lattice.shape=[37,29]", 'lattice.boundary=["reflecting","absorbing"]']),
    "split": ("mass-action", ["lattice.shape=[37,29]", "run.method=split"]),
    "split-walls": ("mass-action", ["lattice.shape=[7,5,9]", "run.method=split",
                                    'lattice.boundary=["reflecting","absorbing","periodic"]']),
    "split-dense": ("mass-action", ["lattice.shape=[19,17]", "lattice.volume=20", "run.method=split"]),
    "split-tables": ("mass-action", ["lattice.shape=[67,63]", "lattice.volume=20", "run.method=split"]),
    "split-crowded": ("mass-action", ["lattice.shape=[5,7]", "lattice.volume=500", "run.method=split"]),
    "split-five-species": ("five-species", ["lattice.shape=[19,17]", "run.method=split", "run.step=0.05"]),
    "split-noise": ("noise", ["lattice.shape=[19,17]", "run.method=split", "run.step=0.05"]),
    "clocks-landscape": ("landscape", []),
    "split-landscape": ("landscape", ["run.method=split", "run.step=0.05"]),
    "leap": ("mass-action", ["lattice.shape=[19,17]", "lattice.volume=60", "run.method=leap"]),
    "leap-propensity": ("propensity", ["lattice.volume=1e6", "run.method=leap", "run.step=0.05"]),
    "split-well-mixed": ("mass-action", ["lattice.volume=50", "run.method=split", "run.step=0.05"]),
}

# What shortens each shipped model's run to about a second, and still leaves its topics something to measure.
SHORT_RUNS: dict[str, list[str]] = {
    "branching-coupled": ["run.replicas=2000"],
    "branching-ou": ["run.replicas=1000"],
    "branching-telegraph": ["run.replicas=2000"],
    "bugs": ["run.replicas=300"],
    "contact-process": ["lattice.shape=[512]", "run.time=400", "run.replicas=8"],
    "delayed-sir-lattice": ["lattice.shape=[24,24]", "run.replicas=40"],
    "delayed-sir": ["run.time=300"],
    "fisher-front": ["run.time=60", "run.replicas=4"],
    "gene-regulation": ["run.time=8000"],
    "gestation": ["run.time=1500"],
    "habitat-invasion": ["lattice.shape=[40,16]", "run.time=20", "record.snapshots=5"],
    "juvenile": ["run.time=1000"],
    "lotka-volterra-quenched": ["lattice.shape=[16,16]", "run.time=400"],
    "lotka-volterra-restricted": ["lattice.shape=[48,48]", "run.time=1500", "record.snapshots=25"],
    "lotka-volterra-seasonal": ["lattice.shape=[16,16]", "run.time=300"],
    "lotka-volterra": ["lattice.shape=[32,32]", "run.time=1500", "record.snapshots=25"],
    "open-exclusion": ["lattice.shape=[20]", "run.time=2000", "run.replicas=4"],
    "predator-invasion": ["run.time=60"],
    "rock-paper-scissors": ["lattice.shape=[32,32]", "run.time=100"],
    "seir-lockdown": ["run.replicas=20"],
    "sir-hopping": ["run.time=30", "run.replicas=4"],
    "sir-wave": ["lattice.shape=[96,96]", "run.time=30"],
    "sir-well-mixed": ["run.replicas=500"],
    "sir": ["lattice.shape=[32,32]", "run.replicas=100"],
    "sirs": ["lattice.shape=[32,32]", "run.time=600", "record.snapshots=10"],
    "spatial-bugs": ["lattice.shape=[24,24]", "run.time=200", "record.snapshots=5"],
    "spatial-sir": ["lattice.shape=[24,24]", "run.replicas=12"],
}


def shipped(name: str) -> Path:
    return ROOT / "jobs/models" / f"{name}.toml"


def output_of(*arguments: object, program: str = PROGRAM) -> str:
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return done.stdout


def simulate(model: Path, sets: list[str], folder: str, program: str = PROGRAM) -> Path:
    path = Path(folder) / "run.h5"
    words = [word for item in sets for word in ("--set", item)]
    output_of("run", model, "-o", path, "--force", *words, program=program)
    return path


def trajectory_digest(name: str) -> str:
    """Of every total and snapshot."""
    model, sets = ENGINE_PATHS[name]
    digest = hashlib.sha256()
    with tempfile.TemporaryDirectory() as folder:
        with h5py.File(simulate(HERE / "engines" / f"{model}.toml", sets, folder)) as run:
            for group in ("series/total", "snapshots/count"):
                for species in sorted(run[group]):
                    digest.update(run[group][species][()].astype("<u8").tobytes())
    return digest.hexdigest()[:32]


def numbers_in(value: list[Any]) -> list[float]:
    found: list[float] = []
    for item in value:
        if isinstance(item, list):
            found += numbers_in(item)
        elif isinstance(item, (int, float)):
            found.append(item)
    return found


def flattened(value: Any, path: str = "") -> dict[str, Any]:
    """The leaves by path, in order. A long list stands as its length, its mean size and some samples."""
    leaves: dict[str, Any] = {}
    if isinstance(value, dict) and value:
        for key, part in value.items():
            leaves |= flattened(part, f"{path}/{key}")
    elif isinstance(value, list) and numbers_in(value):
        numbers = numbers_in(value)
        if len(numbers) > SAMPLES_OF_A_LIST:
            leaves[f"{path}:length"] = len(value)
            leaves[f"{path}:mean size"] = sum(abs(number) for number in numbers) / len(numbers)
            last = SAMPLES_OF_A_LIST - 1
            numbers = [numbers[sample * (len(numbers) - 1) // last] for sample in range(SAMPLES_OF_A_LIST)]
        leaves[path] = numbers
    elif isinstance(value, list) and value:
        for index, part in enumerate(value):
            leaves |= flattened(part, f"{path}/{index}")
    elif isinstance(value, str):
        leaves[path] = SETTLING_TIME.sub(lambda time: f"{float(time[0]):.2g}", value)
    else:
        leaves[path] = value
    return leaves


def theory_of(name: str) -> dict[str, Any]:
    return flattened(json.loads(output_of("theory", shipped(name), "--json")))


def analysis_of(name: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        program = PROGRAM if name in WITH_EACH_OBSERVER else SIMULATOR
        path = simulate(shipped(name), SHORT_RUNS[name], folder, program)
        analysis = json.loads(output_of("analyze", path, "--json"))
    del analysis["run"]["version"]
    return flattened(analysis)


def rounded(value: Any) -> Any:
    if isinstance(value, list):
        return [rounded(item) for item in value]
    return float(f"{value:.10g}") if isinstance(value, float) else value


def write(path: Path, leaves: dict[str, Any]) -> None:
    """One leaf to a line, so that a diff shows what moved."""
    lines = [f"{json.dumps(key)}: {json.dumps(rounded(value))}" for key, value in leaves.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main(names: list[str]) -> None:
    if unknown := set(names) - ENGINE_PATHS.keys() - SHORT_RUNS.keys():
        sys.exit(f"no pin is named {', '.join(sorted(unknown))}; there are {', '.join([*ENGINE_PATHS, *SHORT_RUNS])}")
    digests = json.loads(TRAJECTORIES.read_text()) if names else {}
    for name in names or [*ENGINE_PATHS, *SHORT_RUNS]:
        if name in ENGINE_PATHS:
            digests[name] = trajectory_digest(name)
        else:
            write(HERE / "theory" / f"{name}.json", theory_of(name))
            write(HERE / "analysis" / f"{name}.json", analysis_of(name))
    write(TRAJECTORIES, digests)


if __name__ == "__main__":
    main(sys.argv[1:])
