"""Models in which one pole is false, hidden or ambiguous: what is given must be true, and the rest withheld."""
import numpy as np
import pytest

from conftest import json_of, model_file, popfield

RING = "shape = [32]"
RECORDED = "correlate = false"


def analysis_of(lattice, species, reactions, time, every, run="", record="", noise=""):
    """`species` maps a name to its density and hop rate. A reaction's law is a rate, or the text of its keys."""
    text = f"{noise}\n[lattice]\n{lattice}\n[run]\nseed = 1\ntime = {time}\n{run}\n"
    text += f"[record]\nevery = {every}\n{record}\n"
    for name, (density, hop) in species.items():
        text += f"[species.{name}]\ninitial = {density}\n" + (f"hop = {hop}\n" if hop else "")
    for equation, law in reactions.items():
        text += f'[[reaction]]\nequation = "{equation}"\n' + (f"{law}\n" if isinstance(law, str) else f"rate = {law}\n")
    popfield("run", model_file(text), "-o", "run.h5", "--force")
    return json_of("analyze", "run.h5")


def assert_meets(estimate, truth, at_most):
    assert abs(estimate["value"] - truth) < 4 * estimate["error"] < 4 * at_most, (estimate, truth)


def remarks_of(analysis):
    return " ".join(analysis["notes"] + analysis.get("warnings", []))


def test_walkers_among_obstacles_have_the_lorentz_gas_diffusivity():
    analysis = analysis_of("shape = [32, 32]\ncapacity = 1", {"Rock": (0.2, 0), "A": (0.04, 1)}, {}, 12000, 1)
    c = analysis["measured"]["density"]["Rock"]["value"]
    # Nieuwenhuizen, van Velthoven and Ernst's expansion, for walkers that start on any open site.
    assert_meets(analysis["measured"]["D"], (1 - np.pi * c + np.pi * c ** 2 / 2) / (1 - c), 0.03)
    assert "frozen background" in remarks_of(analysis) and "Raise run.time" not in remarks_of(analysis)


@pytest.mark.parametrize("time, replicas", [(2000, 1), (120, 40)])
def test_a_frozen_source_leaves_the_pole_as_it_is(time, replicas):
    analysis = analysis_of(RING, {"A": (2, 0.5), "W": (1, 0)}, {"W -> W + A": 0.8, "A -> 0": 0.4}, time, 0.25,
                           f"replicas = {replicas}", RECORDED)
    assert_meets(analysis["measured"]["gamma"], 0.4, 0.03)
    assert_meets(analysis["measured"]["D"], 0.5, 0.07)
    assert ("frozen background" in remarks_of(analysis)) == (replicas == 1)


def test_a_wandering_source_is_not_taken_for_the_pole():
    analysis = analysis_of(RING, {"A": (2, 0.5), "W": (1, 0.1)}, {"W -> W + A": 0.4, "A -> 0": 0.2}, 3000, 0.25,
                           record=RECORDED)
    assert_meets(analysis["measured"]["gamma"], 0.2, 0.03)
    assert not {"D", "dispersion", "spectral_peak"} & analysis["measured"].keys()


def test_replicas_that_drew_different_totals_share_one_rate():
    analysis = analysis_of("volume = 20", {"A": (2, 0), "B": (2, 0)}, {"A -> B": 0.1, "B -> A": 0.1}, 300, 0.5,
                           "replicas = 40")
    assert_meets(analysis["measured"]["gamma"], 0.2, 0.02)


def test_a_wiggle_of_the_noise_is_no_oscillation():
    measured = analysis_of("", {"A": (0, 0)}, {"0 -> A": 10, "A -> 0": 1}, 300, 0.3, "replicas = 2")["measured"]
    assert "omega" not in measured
    assert_meets(measured["gamma"], 1, 0.15)


def test_what_never_moves_gets_no_advice():
    for reactions in {}, {"0 -> A": 0.4, "A -> 0": 0.2}:
        analysis = analysis_of(RING, {"A": (2, 0)}, reactions, 2000, 0.5, record=RECORDED)
        assert "D" not in analysis["measured"]
        assert not [note for note in analysis["notes"] if "D " in note and "run.time" in note]


def test_a_fixed_lifetime_has_no_pole_and_its_exact_spectrum():
    """The correlation is a triangle, and the cusp at its foot is aliased as the one at lag 0 is."""
    reactions = {"0 -> A": 1, "A -> 0": 'delay = { distribution = "fixed", mean = 2 }'}
    assert "gamma" not in analysis_of("volume = 10", {"A": (2, 0)}, reactions, 20000, 0.1)["measured"]
    spectrum = analysis_of("volume = 2", {"A": (2, 0)}, reactions, 60000, 0.4)["measured"]["spectrum"]
    omega, power, error = (np.array(values) for values in (spectrum["omega"], spectrum["power"]["A"],
                                                           spectrum["error"]["A"]))
    exact = 2 * (1 - np.cos(2 * omega)) / omega ** 2
    for band in omega < 1.5, omega > 2.5:
        assert abs(np.mean((power - exact)[band] / error[band])) < 4 * np.sqrt(2 / band.sum())


def test_the_rate_of_a_noise_is_no_shift_of_the_death_rate():
    noise = '[noise.y]\nprocess = "ornstein-uhlenbeck"\nrelaxation = 0.04\ndiffusion = 0.002'
    analysis = analysis_of("volume = 50", {"A": (2, 0)}, {"0 -> A": 'rate = "0.4*(1 + y)"', "A -> 0": 0.2}, 20000, 0.5,
                           noise=noise)
    assert_meets(analysis["measured"]["gamma"], 0.04, 0.005)
    assert "gamma" not in analysis["measured"]["shift"] and "noise's own rate" in remarks_of(analysis)


def test_the_mean_of_two_close_rates_is_no_shift_of_the_slower():
    reactions = {"0 -> A": 0.2, "A -> 0": 0.1, "0 -> B": 0.3, "B -> 0": 0.15}
    analysis = analysis_of("volume = 20", {"A": (2, 0), "B": (2, 0)}, reactions, 4000, 0.5)
    assert "gamma" not in analysis["measured"]["shift"] and "averages them" in remarks_of(analysis)


def test_long_waves_that_outlive_the_totals_give_a_negative_diffusivity():
    reactions = {"0 -> X": 3, "X -> 0": 1, "X -> Y": 2, "2 X + Y -> 3 X": 1}
    analysis = analysis_of("shape = [128]\nvolume = 300", {"X": (3, 0.1), "Y": (2 / 3, 5)}, reactions, 60, 0.05,
                           'method = "split"')
    eps = 2 - 2 * np.cos(2 * np.pi / 128)
    damping = [-np.linalg.eigvals([[1 - 0.1 * one, 9], [-2, -9 - 5 * one]]).real.max() for one in (0, eps)]
    assert_meets(analysis["measured"]["D"], (damping[1] - damping[0]) / eps, 0.2)
    assert "D is negative" in remarks_of(analysis)


@pytest.mark.parametrize("order", ["Gap Hare Lynx", "Lynx Hare Gap"])
def test_the_lag_is_of_the_predator_behind_its_prey_and_not_of_prey_behind_space(order):
    densities = {"Gap": 0.6, "Hare": 0.2, "Lynx": 0.2}
    reactions = {"Hare + Gap -> 2 Hare": 0.2, "Lynx -> Gap": 0.1, "Lynx + Hare -> 2 Lynx": 0.5,
                 "Lynx + Hare -> Lynx + Gap": 0.1}
    species = {name: (f"{{ count = {round(1000 * densities[name])} }}", 0) for name in order.split()}
    lag = analysis_of("volume = 1000", species, reactions, 15000, 2)["measured"]["phase_lag"]
    assert (lag["predator"], lag["prey"]) == ("Lynx", "Hare")
    # Without its own noise, the predator would follow d lynx/dt = 0.1 hare: a quarter of a turn behind.
    assert np.pi / 2 < lag["value"] < np.pi / 2 + 0.3


def test_each_link_of_a_food_chain_has_its_lag():
    reactions = {"Grass -> 2 Grass": 1, "2 Grass -> Grass": 0.2, "Hare + Grass -> 2 Hare": 0.8, "Hare -> 0": 0.4,
                 "Lynx + Hare -> 2 Lynx": 0.5, "Lynx -> 0": 0.4, "0 -> Lynx": 0.01}
    measured = analysis_of("volume = 100", {"Lynx": (0.5, 0), "Grass": (1, 0), "Hare": (1, 0)}, reactions, 2000,
                           0.25)["measured"]
    assert {(lag["predator"], lag["prey"]) for lag in measured["phase_lags"]} == {("Lynx", "Hare"), ("Hare", "Grass")}


def test_a_substrate_is_not_called_prey():
    reactions = {"0 -> S": 0.1, "S + X -> 2 X": 1, "X -> 0": 1}
    lag = analysis_of("volume = 2000", {"S": (1, 0), "X": (0.1, 0)}, reactions, 4000, 1)["measured"]["phase_lag"]
    assert (lag["of"], lag["behind"]) == ("X", "S") and not {"predator", "prey"} & lag.keys()
