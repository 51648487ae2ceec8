#!/usr/bin/python3
"""Runs the models of docs/landscapes.md and draws their pictures. usage: pictures.py [NAME...]

It needs python3-h5py and python3-matplotlib, and takes a few minutes.
"""
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("POPFIELD", str(ROOT / "build/bin/popfield"))


@dataclass(frozen=True)
class Run:
    time: Any
    totals: dict[str, Any]  # [replica, time]
    snapshot_time: Any
    snapshots: dict[str, Any]  # [replica, time, x, ...]
    is_open: Any  # By site, or None with no mask.

    def density(self, species: str) -> Any:
        """Of the first replica."""
        return self.totals[species][0] / self.snapshots[species][0, 0].size


def simulate(name: str, *sets: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        words = [word for item in sets for word in ("--set", item)]
        subprocess.run([PROGRAM, "run", str(ROOT / f"jobs/models/{name}.toml"), "-q", "-o", f"{folder}/run.h5", *words],
                       check=True)
        with h5py.File(f"{folder}/run.h5") as file:
            totals, snapshots = ({species: counts[()].astype(float) for species, counts in file[group].items()}
                                 for group in ("series/total", "snapshots/count"))
            is_open = file["mask"][()] == 1 if "mask" in file else None
            return Run(file["series/time"][()], totals, file["snapshots/time"][()], snapshots, is_open)


def seasonal(figure: Figure, name: str) -> None:
    run = simulate(name, "run.time=100")
    axes = figure.subplots()
    axes.plot(run.time, run.density("A"), label="predators")
    axes.plot(run.time, run.density("B"), label="prey")
    axes.plot(run.time, (50 + 25 * np.sin(2 * np.pi * run.time / 10)) / 10, "k:", label="K/10")
    axes.set(xlabel="time", ylabel="density", xlim=(0, 100), ylim=(0, 18))
    axes.legend(ncols=3, loc="upper right")


def lockdown(figure: Figure, name: str) -> None:
    axes = figure.subplots()
    unchecked = simulate(name, "event.1.set.beta=0.5", "event.2.chance=0")
    for label, run in (("as shipped", simulate(name)), ("with neither measure", unchecked)):
        low, high = (np.percentile(run.totals["I"], share, axis=0) for share in (5, 95))
        axes.fill_between(run.time, low, high, alpha=0.25)
        axes.plot(run.time, run.totals["I"].mean(axis=0), label=label)
    axes.axvspan(30, 80, color="0.92", zorder=0, label="lockdown")
    axes.axvline(70, color="k", linestyle=":", label="vaccination")
    axes.set(xlabel="day", ylabel="infected", xlim=(0, 300), ylim=0)
    axes.legend()


def quenched(figure: Figure, name: str) -> None:
    curve, lattice = figure.subplots(1, 2)
    spreads = [0, 0.1, 0.2, 0.3, 0.5, 0.9]
    runs = [simulate(name, f"sd={spread}", "run.time=300") for spread in spreads]
    for species, label in (("A", "predators"), ("B", "prey")):
        curve.plot(spreads, [run.density(species)[run.time > 100].mean() for run in runs], "o-", label=label)
    curve.set(xlabel="sd", ylabel="density")
    curve.legend()
    image = lattice.imshow(runs[spreads.index(0.5)].snapshots["B"][0, -1].T, origin="lower")
    figure.colorbar(image, label="prey on a site, at sd = 0.5")


def invasion(figure: Figure, name: str) -> None:
    run = simulate(name, "run.replicas=1")
    for axes, time in zip(figure.subplots(1, 2), (60, 120)):
        counts = run.snapshots["A"][0, list(run.snapshot_time).index(time)]
        axes.set(title=f"t = {time}", facecolor="0.75")
        image = axes.imshow(np.where(run.is_open, counts, np.nan).T, origin="lower", vmin=0, vmax=14,
                            interpolation="nearest")
    figure.colorbar(image, label="particles", shrink=0.6)


def exclusion(figure: Figure, name: str) -> None:
    axes = figure.subplots()
    for phase, alpha, beta in (("high density", 0.9, 0.25), ("maximal current", 0.9, 0.7), ("low density", 0.25, 0.7)):
        counts = simulate(name, f"alpha={alpha}", f"beta={beta}").snapshots["A"]
        axes.plot(counts[:, 50:].mean(axis=(0, 1)), label=f"{phase}: alpha = {alpha}, beta = {beta}")
    axes.set(xlabel="x", ylabel="density", xlim=(0, 99), ylim=(0, 1.15))
    axes.legend(ncols=2, loc="upper right", fontsize="small")


def spirals(figure: Figure, name: str) -> None:
    run = simulate(name, "run.time=400", "record.snapshots=50")
    colours = np.array([[0, 0.45, 0.7], [0.95, 0.9, 0.25], [0.85, 0.35, 0]])
    for axes, frame in zip(figure.subplots(1, 3), (1, 3, -1)):
        counts = np.stack([run.snapshots[species][0, frame].T for species in "ABC"], axis=-1)
        axes.imshow(np.clip(counts @ colours / 20, 0, 1), origin="lower")
        axes.set(title=f"t = {run.snapshot_time[frame]:g}", xticks=[], yticks=[])


PICTURES = {"lotka-volterra-seasonal": seasonal, "seir-lockdown": lockdown, "lotka-volterra-quenched": quenched,
            "habitat-invasion": invasion, "open-exclusion": exclusion, "rock-paper-scissors": spirals}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PICTURES:
        picture = Figure(figsize=(8, 3), layout="constrained")
        PICTURES[chosen](picture, chosen)
        picture.savefig(ROOT / f"docs/images/{chosen}.png", dpi=100, metadata={"Software": None})
