#!/usr/bin/python3
"""Compares the frequency of a predator-prey lattice under leap with that under split, both at the step 0.1.

    tests/long/leap_frequency.py [DENSITY [REPLICAS]]

The whole lattice starts off its fixed point, and the frequency is the rate at which its totals turn about that point.
"""
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("POPFIELD", str(ROOT / "build/bin/popfield"))
SIDE, TIME = 200, 12
TARGET = 5e-4
MODEL = """
lattice = {{ shape = [{side}, {side}], volume = {density} }}
species = {{ A = {{ hop = 0.25, initial = 1.5 }}, B = {{ hop = 0.25, initial = 1 }} }}
reaction = [{{ equation = "A -> 0", rate = 1 }}, {{ equation = "B -> 2 B", rate = 1 }},
            {{ equation = "A + B -> 2 A", rate = 1 }}, {{ equation = "2 B -> B", rate = 0.05 }}]
run = {{ time = {time}, method = "{method}", step = 0.1, seed = {seed}, replicas = {replicas} }}
record = {{ every = 2, modes = 0, correlate = false }}
"""


def frequency(method: str, seed: int, density: float, replicas: int) -> tuple[float, float]:
    """With its standard error."""
    with tempfile.TemporaryDirectory() as folder:
        model, path = Path(folder, "model.toml"), Path(folder, "run.h5")
        text = MODEL.format(side=SIDE, time=TIME, method=method, seed=seed, density=density, replicas=replicas)
        model.write_text(text)
        subprocess.run([PROGRAM, "run", model, "-o", path, "-q"], check=True)
        with h5py.File(path) as run:
            predators, prey = (run[f"series/total/{name}"][:] / (SIDE**2 * density) for name in "AB")
    angles = np.unwrap(np.arctan2(-np.log(prey), np.log(predators / 0.95)))
    rates = (angles[:, -1] - angles[:, 0]) / TIME
    return float(rates.mean()), float(rates.std(ddof=1) / np.sqrt(replicas))


def main(density: str = "200", replicas: str = "16") -> bool:
    leap, leap_error = frequency("leap", 1, float(density), int(replicas))
    split, split_error = frequency("split", 2, float(density), int(replicas))
    gap = leap / split - 1
    print(f"leap {leap:.5f} +- {leap_error:.5f}, split {split:.5f} +- {split_error:.5f}: "
          f"{100 * gap:+.3f}% +- {100 * np.hypot(leap_error, split_error) / split:.3f}%")
    return abs(gap) > TARGET


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
