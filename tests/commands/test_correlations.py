"""Structure factors, correlation functions and lengths, against numpy and closed forms."""
import numpy as np
import pytest

from conftest import DEMO, json_of, model_file, run

WALKERS = """
[lattice]
shape = [32, 32]
[species.A]
hop = 1
initial = 3
[species.B]
hop = 1
initial = 0.5
[run]
time = 1
seed = 1
method = "split"
step = 0.1
"""

# Linear, so that the Gaussian covariance is exact: S = n (1 + birth/(gap + D eps)), with gap = death - birth.
BRANCHING = """
[lattice]
shape = [48, 48]
volume = 2
[species.A]
hop = 1
initial = 1
[[reaction]]
equation = "0 -> A"
rate = 0.25
[[reaction]]
equation = "A -> 2 A"
rate = 0.75
[[reaction]]
equation = "A -> 0"
rate = 1
[run]
time = 420
seed = 1
[record]
snapshots = 2
"""


def pulls(curve, pair, expected):
    return (np.array(curve["value"][pair]) - expected) / np.array(curve["error"][pair])


def assert_standard(pull):
    """Errors from 32 blocks give Student's t, with variance 31/29. Both bounds are 4 standard errors."""
    assert abs(pull.mean()) < 4 / np.sqrt(pull.size)
    assert abs(pull.std() - np.sqrt(31 / 29)) < 4 / np.sqrt(2 * pull.size)


@pytest.mark.parametrize("shape, ranks, start", [([67, 65], 3, 0), ([31], 1, 0.5)])
def test_structure_factor_is_the_mean_over_the_snapshots_used(shape, ranks, start):
    data = run(model_file(WALKERS), sets=[f"lattice.shape={shape}", "record.snapshots=0.5", "run.replicas=2"])
    measured = json_of("analyze", "run.h5", "--from", start, ranks=ranks)["measured"]["structure_factor"]
    waves = {}
    for name in "AB":
        counts = data[f"snapshots/count/{name}"][:, data["snapshots/time"] >= start]
        waves[name] = np.fft.rfft(counts.reshape(-1, shape[0], int(np.prod(shape[1:]))).sum(axis=2))[:, 1:]
    np.testing.assert_allclose(measured["q"], 2 * np.pi * np.arange(1, shape[0] // 2 + 1) / shape[0])
    for a, b in ("AA", "AB", "BB"):
        expected = (waves[a] * waves[b].conj()).real.mean(axis=0) / np.prod(shape)
        np.testing.assert_allclose(measured["value"][f"{a},{b}"], expected, atol=1e-10)


@pytest.mark.parametrize("boundary", ["periodic", "reflecting"])
def test_independent_walkers_give_the_poisson_value(boundary):
    run(model_file(WALKERS), sets=["run.replicas=64", f'lattice.boundary="{boundary}"'])
    analysis = json_of("analyze", "run.h5")
    measured = analysis["measured"]["correlations"]["structure_factor"]["radial"]
    poisson = {"A,A": 3, "A,B": 0, "B,B": 0.5}
    assert_standard(np.concatenate([pulls(measured, pair, value) for pair, value in poisson.items()]))
    for pair, value in poisson.items():
        predicted = analysis["theory"]["correlations"]["structure_factor"]["radial"]["value"][pair]
        np.testing.assert_allclose(predicted, value, atol=1e-12)
    assert "correlation_length" not in analysis["measured"]
    assert any("No correlation length for A or B" in note for note in analysis["notes"])


def test_errors_do_not_shrink_with_snapshots_that_repeat_each_other():
    run(model_file(WALKERS), sets=["species.A.hop=0.01", "run.time=6.4", "record.snapshots=0.1"])
    measured = json_of("analyze", "run.h5", "--from", 0)["measured"]["correlations"]["structure_factor"]["radial"]
    # Errors that took the 65 snapshots for independent would give a median above 10.
    assert np.median(np.abs(pulls(measured, "A,A", 3))) < 1.3


def test_branching_has_its_exact_correlations_and_length():
    run(model_file(BRANCHING))
    analysis = json_of("analyze", "run.h5", "--from", 20)
    eps = 2 - 2 * np.cos(2 * np.pi * np.arange(48) / 48)
    spectrum = 2 * (1 + 0.75 / (0.25 + eps[:, None] + eps[None, :]))
    spectrum[0, 0] = 0
    function = np.fft.ifft2(spectrum).real[:25, 0]
    theory, measured = analysis["theory"]["correlations"], analysis["measured"]["correlations"]
    np.testing.assert_allclose(theory["structure_factor"]["axis_0"]["value"]["A,A"], spectrum[1:25, 0])
    np.testing.assert_allclose(theory["function"]["axis_1"]["value"]["A,A"], function, atol=1e-12)
    assert np.abs(pulls(measured["function"]["axis_1"], "A,A", function)).max() < 4
    assert analysis["theory"]["correlation_length"]["A"] == pytest.approx(2, rel=1e-3)
    length = analysis["measured"]["correlation_length"]["A"]
    assert abs(length["value"] - 2) < 4 * length["error"] < 0.6


def test_predators_and_prey_match_the_gaussian_prediction_at_large_volume():
    run(DEMO, sets=["lattice.shape=[16,16]", "lattice.volume=10", 'run.method="split"', "run.step=0.05",
                    "run.time=40", "run.seed=1", "run.replicas=32", "record.snapshots=10", "record.every=1"])
    analysis = json_of("analyze", "run.h5", "--from", 30)
    measured, theory = (analysis[part]["correlations"]["structure_factor"]["radial"] for part in ("measured", "theory"))
    for pair in ("A,A", "A,B", "B,B"):
        assert_standard(pulls(measured, pair, np.array(theory["value"][pair])))


def test_one_snapshot_gives_no_errors_for_the_function():
    run(model_file(WALKERS))
    measured = json_of("analyze", "run.h5", "--from", 0.5)["measured"]["correlations"]
    assert (measured["snapshots"], measured["first_time"], measured["errors_from"]) == (1, 1, "mode_count")
    assert "error" not in measured["function"]["radial"]


def test_five_dimensions_get_a_note():
    run(model_file(WALKERS), sets=["lattice.shape=[2,2,2,2,2]"])
    analysis = json_of("analyze", "run.h5")
    assert "structure_factor" not in analysis["measured"]
    assert any("up to 4 dimensions" in note for note in analysis["notes"])
