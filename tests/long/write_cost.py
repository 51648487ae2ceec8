#!/usr/bin/python3
"""Measures how much a run with 1000 snapshots and a checkpoint every second writes, against its final size.

    tests/long/write_cost.py [RANKS...]
"""
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("POPFIELD", str(ROOT / "build/bin/popfield"))
SETS = ["lattice.shape=[256,256]", "run.time=500", "record.snapshots=0.5", "record.checkpoint=1"]
TARGET = 3


def bytes_written() -> int:
    """By this process and by those that it has waited for."""
    return int(dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())["wchar"])


def measure(ranks: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        run = Path(folder, "run.h5")
        before, start = bytes_written(), time.monotonic()
        subprocess.run(["mpirun", "-n", str(ranks), PROGRAM, "run", ROOT / "jobs/models/lotka-volterra.toml", "-o", run,
                        "-q", *(word for item in SETS for word in ("--set", item))], check=True)
        size = run.stat().st_size
        ratio = (bytes_written() - before) / size
        print(f"{ranks} ranks, {time.monotonic() - start:.0f} s: wrote {ratio:.2f} times its {size / 1e6:.0f} MB")
        return ratio


if __name__ == "__main__":
    sys.exit(max(measure(int(ranks)) for ranks in sys.argv[1:] or ["1", "4"]) >= TARGET)
