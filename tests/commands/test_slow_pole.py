"""omega, gamma and D from all slow modes, against poles that are known."""
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import DEMO, json_of, popfield

MODELS = Path(__file__).parent / "models"
SMALL_DEMO = ["lattice.shape=[64,64]", "run.time=1100", "record.every=1", "record.snapshots=1100"]


def analysis_of(model, sets=()):
    popfield("run", model, "-o", "run.h5", "--force", sets=sets)
    return json_of("analyze", "run.h5")


def assert_meets(estimate, truth, at_most):
    assert abs(estimate["value"] - truth) < 4 * estimate["error"] < 4 * at_most, (estimate, truth)


def test_a_linear_oscillation_between_walls_has_its_exact_pole():
    analysis = analysis_of(MODELS / "linear-cycle.toml", ["run.replicas=5"])
    pole = np.exp(2j * np.pi / 5) - 1
    assert analysis["fit"]["estimator"] == "plain"
    assert_meets(analysis["measured"]["omega"], pole.imag, 0.02)
    assert_meets(analysis["measured"]["gamma"], -pole.real, 0.02)
    assert_meets(analysis["measured"]["D"], 0.5, 0.06)


def test_a_linear_relaxation_with_unequal_hops_has_its_exact_pole():
    def damping(eps):
        return -np.linalg.eigvalsh([[-0.5 - 0.2 * eps, 0.4], [0.4, -0.9 - eps]]).max()

    analysis = analysis_of(MODELS / "linear-cascade.toml", ["run.time=8000"])
    first_eps = 2 - 2 * np.cos(2 * np.pi / 32)
    assert analysis["fit"]["estimator"] == "plain" and "omega" not in analysis["measured"]
    assert_meets(analysis["measured"]["gamma"], damping(0), 0.005)
    assert_meets(analysis["measured"]["D"], (damping(first_eps) - damping(0)) / first_eps, 0.03)


@pytest.fixture(scope="module")
def demo_run(tmp_path_factory):
    path = tmp_path_factory.mktemp("slow_pole") / "demo.h5"
    popfield("run", DEMO, "-o", path, sets=SMALL_DEMO)
    return path


def test_the_demo_meets_one_loop_and_the_control_shrinks_its_errors(demo_run):
    analysis = json_of("analyze", demo_run, "--from", 100)
    measured = analysis["measured"]
    assert analysis["fit"]["estimator"] == "controlled"
    # The errors of 256 x 256 sites are under 0.0007 and 0.003; these are a sixteenth as many.
    for name, pole, at_most in (("omega", 0.8372, 0.0028), ("gamma", 0.0942, 0.0028), ("D", 0.2526, 0.012)):
        assert_meets(measured[name], pole, at_most)
        assert_meets(measured["plain"][name], pole, 3 * at_most)
        assert measured[name]["error"] < 0.75 * measured["plain"][name]["error"]
    assert "disagree" not in popfield("analyze", demo_run).stdout


def test_a_drift_that_the_run_did_not_follow_is_pointed_out(demo_run):
    shutil.copy(demo_run, "run.h5")
    with h5py.File("run.h5", "r+") as run:
        products = run["slow_modes/products"]
        products[..., 2, :, :] = 1.05 * products[..., 2, :, :]
    analysis = json_of("analyze", "run.h5")
    gap = abs(analysis["measured"]["omega"]["value"] - analysis["measured"]["plain"]["omega"]["value"])
    assert f"the plain one disagree: omega by {gap:.2g} (" in analysis["warnings"][0]
