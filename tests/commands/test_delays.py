"""The theory of delays against the papers' special cases, staged Markov models, closed forms and a simulation."""
import itertools
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from conftest import ROOT, json_of, model_file, popfield

MODELS = ROOT / "jobs/models"
# From Brett and Galla's formulas for each model, with their misprints corrected.
REFERENCE = json.loads((ROOT / "tests/theory/delays/reference.json").read_text())


def theory(model, omega=(0,), times=(0,), sets=()):
    return json_of("theory", model, "--omega", ",".join(map(str, omega)), "--times", ",".join(map(str, times)),
                   sets=sets)


def network(initial, *reactions):
    return model_file("".join(f"[species.{name}]\ninitial = {value}\n" for name, value in initial.items()) +
                      "".join(f'[[reaction]]\nequation = "{equation}"\n{law}\n' for equation, law in reactions))


def delay(distribution, mean, more=""):
    return f'delay = {{ distribution = "{distribution}", mean = {mean}{more} }}'


@pytest.mark.parametrize("name", REFERENCE)
def test_the_papers_cases(name):
    case = REFERENCE[name]
    values = dict(case["parameters"])
    model = values.pop("variant", {"gene": "gene-regulation", "delayed_sir": "delayed-sir"}.get(case["model"]))
    result = theory(MODELS / f"{model}.toml", case["omega"], sets=[f"{key}={value}" for key, value in values.items()])
    assert_allclose(list(result["mean_field"]["chi"].values()), [case["chi"]], rtol=1e-6)
    for species, density in case["fixed_point"].items():
        assert_allclose(result["mean_field"]["density"][species], density, rtol=1e-6)
        assert_allclose(result["spectrum"]["power"][species], case["spectrum"][species], rtol=1e-6)
    for pair, expected in case["cross_spectrum"].items():
        cross = result["spectrum"]["cross"][pair]
        assert_allclose(np.column_stack([cross["real"], cross["imaginary"]]) @ [1, 1j], np.array(expected) @ [1, 1j],
                        rtol=1e-6)


def test_the_gene_turns_unstable_at_a_delay_of_20_107():
    below, above = (theory(MODELS / "gene-regulation.toml", sets=["kappa=0", f"tau={tau}"]) for tau in (20.10, 20.11))
    assert below["mean_field"]["stability"] == "stable" and below["mean_field"]["gamma"] > 0
    assert above["mean_field"]["stability"] == "unstable" and above["mean_field"]["gamma"] < 0
    assert "spectrum" not in above


def test_gamma_delays_equal_their_stages():
    """Two interruption channels, one of which takes two particles, and a completion that starts another delay."""
    grid = {"omega": (0, 0.3, 1, 4), "times": (0.5, 2, 6)}
    common = [("0 -> A", "rate = 2"), ("Y -> 0", "rate = 0.7")]
    delayed = theory(network({"A": 1, "B": 0, "Y": 0.5}, *common, ("A -> 2 B", delay("gamma", 1, ", shape = 2")),
                             ("B -> Y", delay("gamma", 0.5, ", shape = 2")), ("A + Y -> 0", "rate = 0.4"),
                             ("2 A -> Y", "rate = 0.1")), **grid)
    staged = theory(network({"A": 1, "A2": 0, "B": 0, "B2": 0, "Y": 0.5}, *common, ("A -> A2", "rate = 2"),
                            ("A2 -> 2 B", "rate = 2"), ("B -> B2", "rate = 4"), ("B2 -> Y", "rate = 4"),
                            ("A + Y -> 0", "rate = 0.4"), ("A2 + Y -> 0", "rate = 0.4"), ("2 A -> Y", "rate = 0.1"),
                            ("2 A2 -> Y", "rate = 0.1"), ("A + A2 -> Y", "rate = 0.2")), **grid)
    power, cross = staged["spectrum"]["power"], staged["spectrum"]["cross"]
    assert_allclose(delayed["spectrum"]["power"]["Y"], power["Y"], rtol=1e-6)
    assert_allclose(delayed["spectrum"]["power"]["A"],
                    np.add(power["A"], power["A2"]) + 2 * np.array(cross["A,A2"]["real"]), rtol=1e-6)

    def drift(x):
        a, a2, b, b2, y = x
        hazard = 0.4 * y + 0.2 * (a + a2)
        return np.array([2 - (2 + hazard) * a, 2 * a - (2 + hazard) * a2, 4 * (a2 - b), 4 * (b - b2),
                         4 * b2 - 0.7 * y + (a + a2) * (0.1 * (a + a2) - 0.4 * y)])

    h = 0.01
    path = [np.array([1, 0, 0, 0, 0.5])]
    for _ in range(600):
        slopes = [drift(path[-1])]
        for share in 0.5, 0.5, 1:
            slopes.append(drift(path[-1] + share * h * slopes[-1]))
        path.append(path[-1] + h / 6 * np.dot([1, 2, 2, 1], slopes))
    assert_allclose(delayed["transient"]["mean_field"]["Y"], [path[round(t / h)][4] for t in grid["times"]], rtol=1e-6)


def test_initial_particles_complete_together_after_a_fixed_delay():
    t = np.array([0, 1, 1.999, 2, 3.3])
    result = theory(network({"A": 3, "B": 0}, ("0 -> A", "rate = 1"), ("A -> 0", "rate = 0.5"),
                            ("A -> B", delay("fixed", 2))), times=t)["transient"]["mean_field"]
    assert_allclose(result["A"], 3 * np.exp(-t / 2) * (t < 2) + 2 * (1 - np.exp(-np.minimum(t, 2) / 2)), rtol=1e-5)
    assert_allclose(result["B"], np.exp(-1) * (t + 1) * (t >= 2), rtol=1e-5, atol=1e-9)


def test_what_the_theory_does_not_cover_gets_a_note():
    competing = network({"A": 1}, ("0 -> A", "rate = 1"), ("A -> 0", delay("fixed", 1)), ("A -> 0", delay("fixed", 2)))
    for model, reason in (competing, "compete"), (MODELS / "delayed-sir-lattice.toml", "capacity"):
        result = theory(model)
        assert list(result) == ["notes"] and reason in result["notes"][0]


def test_a_simulation_has_the_predicted_spectrum_and_chi():
    popfield("run", MODELS / "delayed-sir.toml", "-o", "run.h5", sets=["N=20000", "run.time=2000"])
    analysis = json_of("analyze", "run.h5")
    measured, predicted = analysis["measured"], analysis["theory"]
    chi = measured["chi"]["I"]
    assert abs(chi["value"] - predicted["mean_field"]["chi"]["I"]) < 4 * chi["error"] < 1e-3
    assert predicted["spectrum"]["omega"] == measured["spectrum"]["omega"]
    omega = np.array(measured["spectrum"]["omega"])
    for species, (low, high) in itertools.product("SI", [(0, 0.9), (0.9, 3)]):
        band = (low <= omega) & (omega < high)
        expected = np.array(predicted["spectrum"]["power"][species])[band]
        ratio = np.array(measured["spectrum"]["power"][species])[band] / expected
        error = np.array(measured["spectrum"]["error"][species])[band] / expected
        # The window correlates about two neighbouring points.
        assert abs(ratio.mean() - 1) < 4 * np.sqrt(2 * np.sum(error**2)) / band.sum() < 0.3
