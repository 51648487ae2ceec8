#!/usr/bin/python3
"""Do the errors of omega, gamma and D cover the truth? Runs one small model over many seeds.

    tests/long/slow_mode_coverage.py CASE [SEEDS]       with build/bin/popfield, or $POPFIELD

A linear model's pole is mean field's, exactly. For the others the truth is taken as the mean over the seeds, which is
printed beside one loop. Exits 1 if the share within one or two errors, or the tail, is not what chance allows.
"""
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("POPFIELD", str(ROOT / "build/bin/popfield"))
MODELS = ROOT / "tests/commands/models"
# name: the model, what is set in it, and whether it is linear.
CASES: dict[str, tuple[Path, list[str], bool]] = {
    "demo": (ROOT / "jobs/models/lotka-volterra.toml",
             ["lattice.shape=[24,24]", "run.time=1100", "record.every=1", "record.snapshots=1100"], False),
    "logistic": (MODELS / "logistic.toml", [], False),
    "cycle": (MODELS / "linear-cycle.toml", [], True),
    "cascade": (MODELS / "linear-cascade.toml", [], True),
}


def analysis_of(case: str, seed: int) -> dict[str, Any]:
    model, sets, _ = CASES[case]
    with tempfile.TemporaryDirectory() as folder:
        words = [word for item in [*sets, f"run.seed={seed}"] for word in ("--set", item)]
        subprocess.run([PROGRAM, "run", model, "-o", f"{folder}/run.h5", "-q", *words], check=True)
        printed = subprocess.check_output([PROGRAM, "analyze", f"{folder}/run.h5", "--json"])
    analysis: dict[str, Any] = json.loads(printed)
    return analysis


def covers(label: str, estimates: list[dict[str, float]], exact: float | None, theory: float | None) -> bool:
    count = len(estimates)
    values = [estimate["value"] for estimate in estimates]
    mean, spread = statistics.fmean(values), statistics.stdev(values)
    truth = mean if exact is None else exact
    scores = [abs(estimate["value"] - truth) / estimate["error"] for estimate in estimates]
    within = [sum(score < errors for score in scores) / count for errors in (1, 2)]
    far = sum(score > 3.5 for score in scores)
    print(f"{label:12} {count:4} {mean:9.5f} +- {spread / math.sqrt(count):.5f} {theory or math.nan:9.5f} "
          f"{within[0]:8.0%} {within[1]:8.0%} {far:10}")
    shares_hold = all(abs(share - normal) < 3 * math.sqrt(normal * (1 - normal) / count)
                      for share, normal in zip(within, (0.683, 0.954)))
    return shares_hold and far <= 1 + count / 200 and abs(mean - truth) < 3.5 * spread / math.sqrt(count)


def main(case: str, seeds: int) -> int:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        analyses = list(pool.map(lambda seed: analysis_of(case, seed), range(1, seeds + 1)))
    from_sums = [one["measured"] for one in analyses if one.get("fit", {}).get("modes")]
    print(f"{len(from_sums)} of {seeds} runs were measured from all slow modes")
    is_linear = CASES[case][2]
    theory = analyses[0]["theory"].get("mean_field" if is_linear else "one_loop", {})
    print(f"{'':12} runs {'mean':>20} {'theory':>9} within 1 within 2 beyond 3.5")
    results = []
    for prefix, numbers in (("", from_sums), ("plain ", [one["plain"] for one in from_sums if "plain" in one])):
        for name in ("omega", "gamma", "D"):
            if len(estimates := [one[name] for one in numbers if name in one]) > 1:
                results.append(covers(prefix + name, estimates, theory[name] if is_linear else None, theory.get(name)))
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in CASES:
        sys.exit(f"{__doc__}\nThe cases are {', '.join(CASES)}.")
    sys.exit(main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 200))
