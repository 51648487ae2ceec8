"""Linear models: the exact mean, growth rate and critical value, against closed forms and against runs."""
import json

import h5py
import numpy as np
import pytest
from conftest import ROOT, error_of, json_of, model_file, popfield

CASES = json.loads((ROOT / "tests/theory/branching/values.json").read_text())
OU, TELEGRAPH, COUPLED = (ROOT / f"jobs/models/branching-{name}.toml" for name in ("ou", "telegraph", "coupled"))
FROM_B = ["species.A.initial=0", "species.B.initial={count=1}"]
STARTS = {
    "mean_exact_stationary_start": [], "mean_exact_y0_zero": ["noise.y.initial=0"],
    "mean_stationary_start": [], "mean_start_on": ["noise.eps.initial=1"], "mean_start_off": ["noise.eps.initial=0"],
    "mean_start_A": [], "mean_start_B": FROM_B,
}
GAUSSIAN = '[noise.y]\nprocess = "ornstein-uhlenbeck"\nrelaxation = 1\ndiffusion = 1\n'
ONE_A = "[species.A]\ninitial = { count = 1 }\n"


def reactions(*pairs):
    return "".join(f'[[reaction]]\nequation = "{equation}"\nrate = "{rate}"\n' for equation, rate in pairs)


def theory(model, times, *arguments, **options):
    return json_of("theory", model, "--times", ",".join(map(str, times)), *arguments, **options)


def assert_close(ours, expected):
    np.testing.assert_allclose(ours, expected, rtol=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_reference_values(name):
    case = CASES[name]
    model = ROOT / f"jobs/models/{case['model'].replace('_', '-')}.toml"
    sets = [f"{'lambda' if key == 'lam' else key}={value}" for key, value in case["parameters"].items()]
    for key, expected in case.items():
        if key.startswith("mean_"):
            exact = theory(model, case["t"], sets=sets + STARTS[key])["transient"]["exact"]
            for species, curve in (expected if isinstance(expected, dict) else {"A": expected}).items():
                assert_close(exact[species], curve)
        elif key.startswith("critical_"):
            critical = theory(model, [1], "--critical", key.removeprefix("critical_"), sets=sets)["critical"]
            keys = {"exact": "exact", "naive_eq26": "mean_field", "naive_eq35": "fast_switching"}
            for kind, value in (expected if isinstance(expected, dict) else {"exact": expected}).items():
                assert_close(critical[keys[kind]], value)


@pytest.mark.parametrize("start, diffusion", [(None, 1), (0, 1), (-8, 1), (2, 0)])
def test_hermite_expansion_matches_the_closed_form(start, diffusion):
    # B does not feel the noise, so the noise does not commute; the mean of A is still known.
    model = model_file(ONE_A + "[species.B]\n" + GAUSSIAN + reactions(
        ("A -> 0", "3 + 0.6*y"), ("A -> 4 A", 1), ("A -> A + B", 1), ("B -> 0", 1)))
    sets = [f"noise.y.diffusion={diffusion}"] + ([] if start is None else [f"noise.y.initial={start}"])
    t = np.array([5, 0, 0.3, 20])
    result = theory(model, t, sets=sets)
    a, e = 0.36 * diffusion, np.exp(-t)
    exponent = a * (t - 1 + e) if start is None else a * (t - 1.5 + 2 * e - e * e / 2) - 0.6 * start * (1 - e)
    assert_close(result["transient"]["exact"]["A"], np.exp(exponent))
    assert result["growth_rate"]["exact"] == pytest.approx(a, abs=1e-7)


def test_quadratic_rate_gives_the_oscillator_ground_state():
    model = model_file(ONE_A + GAUSSIAN + reactions(("A -> 0", "0.2*y^2"), ("A -> 2 A", 1)))
    assert_close(theory(model, [1])["growth_rate"]["exact"], 1 + (1 - np.sqrt(1 + 4 * 0.2)) / 2)


def test_independent_noises_multiply():
    case = CASES["branching_telegraph_1"]
    model = model_file(TELEGRAPH.read_text() + GAUSSIAN + reactions(("A -> 0", "1 + 0.1*y"), ("A -> 2 A", 1)))
    t = np.array(case["t"])
    assert_close(theory(model, t)["transient"]["exact"]["A"],
                 case["mean_stationary_start"] * np.exp(0.01 * (t - 1 + np.exp(-t))))


def test_source_and_a_species_that_piles_up():
    model = model_file("[lattice]\nvolume = 4\n" + ONE_A + "[species.R]\n" + reactions(("0 -> 2 A", 3), ("A -> R", 2)))
    t = np.array([0.5, 3])
    result = theory(model, t)
    a = 3 - 2.75 * np.exp(-2 * t)
    assert_close(result["transient"]["exact"]["A"], a)
    assert_close(result["transient"]["exact"]["R"], 0.25 + 6 * t - a)
    assert_close(result["growth_rate"]["exact"], -2)


def test_what_is_refused_or_flagged():
    assert "R0" in error_of("theory", OU, "--critical", "nothing")
    crowded = model_file(OU.read_text() + reactions(("2 A -> A", 0.1)))
    assert "2 A -> A" in error_of("theory", crowded, "--critical", "R0")
    assert "growth_rate" not in json_of("theory", crowded)
    unmoved = json_of("theory", OU, "--critical", "D")
    assert_close(unmoved["critical"]["exact"], 1)
    assert "mean_field" not in unmoved["critical"]
    # The rate 0.5 + y/2, with y of variance 1, is negative with the chance of one standard deviation.
    assert "negative 16% of the time" in popfield("theory", OU, sets=["R0=1", "lambda=0.5", "D=1"]).stderr


def test_pair_reactions_are_linear_only_without_walls():
    model = model_file("[lattice]\nshape = [8]\n" + ONE_A + reactions(("A + 0 -> A + A", 0.5)) + 'range = "neighbour"')
    assert_close(theory(model, [2])["transient"]["exact"]["A"], np.e / 8)
    assert "growth_rate" not in theory(model, [2], sets=['lattice.boundary="reflecting"'])


# The noise is strong enough for mean field to fail, and the extinction rate stays positive.
STRONG_OU = ["s=8", "R0=1", "lambda=0.5", "D=1", "species.A.initial={count=30}"]
STRONG_TELEGRAPH = ["R0=1.6", "eps_on=1.5", "mu_off=2", "species.A.initial={count=30}"]


@pytest.mark.parametrize("method", ["exact", "split"])
@pytest.mark.parametrize("model, sets", [
    (OU, STRONG_OU), (OU, STRONG_OU + ["noise.y.initial=1"]), (TELEGRAPH, STRONG_TELEGRAPH),
    (TELEGRAPH, STRONG_TELEGRAPH + ["noise.eps.initial=0"]), (TELEGRAPH, STRONG_TELEGRAPH + ["noise.eps.initial=1"]),
    (COUPLED, []), (COUPLED, FROM_B)])
def test_runs_match_the_exact_mean(model, sets, method):
    sets = sets + ["run.time=2", "run.replicas=1000", "record.every=0.5", f'run.method="{method}"']
    if method == "split":
        sets.append("run.step=0.05")
    popfield("run", model, "-o", "run.h5", sets=sets)
    analysis = json_of("analyze", "run.h5")
    series = analysis["measured"]["series"]
    for species, curve in theory(model, series["time"], sets=sets)["transient"]["exact"].items():
        deviation = (np.array(series["mean"][species]) - curve)[1:] / series["error"][species][1:]
        assert np.abs(deviation).max() < 4
    growth = analysis["measured"]["growth_rate"]
    assert abs(growth["value"] - analysis["theory"]["growth_rate"]["exact_in_window"]) < 4 * growth["error"]
    assert not any("Rare replicas" in note for note in analysis["notes"])


def test_error_of_the_growth_rate():
    # Of n particles that die at rate 1, the survivors are binomial.
    model = model_file(ONE_A + reactions(("A -> 0", 1)) + "[run]\ntime = 2\nseed = 1\nreplicas = 4000\n")
    popfield("run", model, "-o", "run.h5", sets=["record.every=0.5"])
    growth = json_of("analyze", "run.h5", "--from", 1)["measured"]["growth_rate"]
    assert (growth["from"], growth["to"]) == (1, 2)
    # An error from 200 blocks is itself uncertain by 5%.
    assert growth["error"] == pytest.approx(np.sqrt((np.e - 1) * np.e / 4000), rel=0.2)
    assert abs(growth["value"] + 1) < 4 * growth["error"]


def test_rare_replicas_are_flagged():
    popfield("run", OU, "-o", "run.h5", sets=["run.replicas=200"])
    assert "Rare replicas dominate" in popfield("analyze", "run.h5").stdout


def test_two_replicas_get_a_widened_error_and_a_warning():
    model = model_file("species.A = { initial = 500 }\n" + reactions(("A -> 2 A", 1)) +
                       "[run]\ntime = 2\nseed = 1\nreplicas = 2\n")
    popfield("run", model, "-o", "run.h5", sets=["record.every=0.5"])
    with h5py.File("run.h5") as run:
        totals = run["series/total/A"][:]
    rates = np.log(totals[:, 4] / totals[:, 1]) / 1.5
    # Student's t for one degree of freedom passes 13.97 as rarely as a Gaussian passes 2.
    growth = json_of("analyze", "run.h5")["measured"]["growth_rate"]
    assert growth["error"] == pytest.approx(13.97 / 2 * abs(rates[0] - rates[1]) / 2, rel=1e-2)
    assert "growth rate comes from only 2 replicas" in popfield("analyze", "run.h5").stdout


def test_a_conserved_total_has_no_growth_to_measure():
    model = model_file("species = { A = { initial = 50 }, B = {} }\n" + reactions(("A -> B", 1), ("B -> A", 1)) +
                       "[run]\ntime = 2\nseed = 1\nreplicas = 4\n")
    popfield("run", model, "-o", "run.h5")
    assert "Growth of the mean" not in popfield("analyze", "run.h5").stdout
