"""Critical points from the literature, reached with the shipped models. Each run must also refuse a nearby rate."""
import math

import numpy as np
import pytest

from conftest import ROOT, json_of, popfield, run

MODELS = ROOT / "jobs/models"
ERRORS = 4  # Chance passes this once in 16000.


def assert_on_side(value, error, critical, side):
    """Side 0: the value is the critical one within its error. Otherwise it is plainly above or below."""
    score = (value - critical) / error
    print(f"{value:.4f} +- {error:.4f} against {critical:.4f}: {score:+.1f} errors")
    assert abs(score) < ERRORS if side == 0 else side * score > ERRORS


@pytest.mark.parametrize("factor, side", [(1, 0), (0.95, 1), (1.05, -1)])
def test_the_contact_process_decays_with_delta_at_its_critical_point(factor, side):
    early, late, replicas = 20, 320, 128  # The correlation length, t^0.63, stays far below the ring's.
    totals = run(MODELS / "contact-process.toml", sets=[
        f"lambda={3.29785 * factor}", "lattice.shape=[512]", f"run.time={late}", f"run.replicas={replicas}",
        "record.every=1", f"record.snapshots={late}", "record.modes=0"])["series/total/A"]
    first, last = totals[:, early], totals[:, -1]
    span = math.log(late / early)
    delta = math.log(first.mean() / last.mean()) / span
    error = np.std(first / first.mean() - last / last.mean(), ddof=1) / math.sqrt(replicas) / span
    assert_on_side(delta, error, 0.159, side)
    if side == 0:
        assert "density" not in json_of("analyze", "run.h5")["measured"]


@pytest.mark.parametrize("factor, side", [(1, 0), (0.93, -1), (1.07, 1)])
def test_lattice_sir_has_the_outbreak_sizes_of_percolation_at_its_threshold(factor, side):
    """At the threshold of Tomé and Ziff (2010), an outbreak reaches size s with a chance that falls as s^(-5/91)."""
    small, large = 64, 512  # Well above one site and well below the lattice's 4096.
    replicas = 3000 if side == 0 else 1500  # Fewer only make it harder to refuse a rate.
    popfield("run", MODELS / "sir.toml", "-o", "run.h5", sets=[
        f"beta={4.6657 * factor}", "nu=1", "lattice.shape=[64,64]", f"run.replicas={replicas}", "run.time=1000",
        "record.every=1000"])
    final_size = json_of("analyze", "run.h5")["measured"]["epidemic"]["final_size"]
    assert final_size["not_ended"] == 0
    sizes, counts = (np.array(final_size["histogram"][key]) for key in ("size", "count"))
    trials = counts[sizes >= small].sum()
    critical = (large / small)**(-5 / 91)
    assert_on_side(counts[sizes >= large].sum() / trials, math.sqrt(critical * (1 - critical) / trials), critical, side)
