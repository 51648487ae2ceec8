"""The rate equations' own front, against closed forms and against a plain integration of the lattice."""
import re

import numpy as np
import pytest

from conftest import ROOT, json_of, model_file, popfield

# u' = u (1 - u) (c + a u) + D u'', as mass action where all three rates are positive.
CUBIC = """
parameters = { a = 8, c = 1, D = 1e4, N = 1000 }
lattice = { shape = [4000], boundary = "reflecting", volume = "N" }
species.U = { hop = "D", initial = { density = 1, box = [[0, 20]] } }
reaction = [{ equation = "U -> 2 U", rate = "max(c, 0)" }, { equation = "U -> 0", rate = "max(-c, 0)" },
            { equation = "2 U -> 3 U", rate = "a - c" }, { equation = "3 U -> 2 U", rate = "a" }]
"""


def front_of(text, *sets):
    theory = json_of("theory", model_file(text), sets=sets)
    assert theory["mean_field"]["front_speed"] == theory["front"]["speed"]
    return theory["front"]


def integrated_speed(rates, start, time, step):
    """Of the first species' total, over the second half of the time, by Heun's method on a fixed lattice."""
    state, totals = start, []
    for _ in range(round(time / step)):
        slope = rates(state)
        state = state + step / 2 * (slope + rates(state + step * slope))
        totals.append(np.atleast_2d(state)[0].sum())
    return (totals[-1] - totals[len(totals) // 2 - 1]) / (time / 2)


def neighbours(u):
    padded = np.concatenate([u[..., :1], u, u[..., -1:]], axis=-1)
    return padded[..., 2:] + padded[..., :-2]


@pytest.mark.parametrize("a", [2.5, 8, 1000])
def test_a_pushed_front_has_the_speed_of_hadeler_and_rothe(a):
    front = front_of(CUBIC, f"a={a}")
    assert front["kind"] == "pushed" and "brunet_derrida" not in front
    assert front["speed"] == pytest.approx(100 * (np.sqrt(a / 2) + np.sqrt(2 / a)), rel=1e-3)
    assert front["linear_spreading"] == pytest.approx(200, rel=1e-4)


@pytest.mark.parametrize("a, D", [(1, 1e4), (1.8, 1e4), (1, 1), (1, 0.01)])
def test_a_weak_allee_effect_leaves_the_front_pulled(a, D):
    front = front_of(CUBIC, f"a={a}", f"D={D}")
    assert front["kind"] == "pulled" and front["speed"] == front["linear_spreading"]


@pytest.mark.parametrize("threshold", [0, 0.2, 0.49, 0.5, 0.75])
def test_a_bistable_front_has_nagumo_s_signed_speed(threshold):
    front = front_of(CUBIC, "a=1", f"c={-threshold}")
    assert front["kind"] == ("bistable" if threshold > 0 else "pushed") and "linear_spreading" not in front
    assert front["speed"] == pytest.approx(100 * (1 - 2 * threshold) / np.sqrt(2), rel=2e-3)


def test_the_lattice_slows_a_sharp_front_and_then_pins_it():
    start = (np.arange(60) < 10) * 1.0
    expected = integrated_speed(lambda u: u * (1 - u) * (u - 0.25) + 0.1 * (neighbours(u) - 2 * u), start, 400, 0.1)
    assert expected < 0.95 * np.sqrt(0.1 / 2) / 2
    assert front_of(CUBIC, "a=1", "c=-0.25", "D=0.1")["speed"] == pytest.approx(expected, rel=5e-3)
    # A site next to a full one stays low while D < threshold^2/4.
    assert front_of(CUBIC, "a=1", "c=-0.25", "D=0.01")["speed"] == 0
    assert "bistable, at rest" in popfield("theory", "model.toml", sets=["a=1", "c=-0.25", "D=0.01"]).stdout


def test_a_front_between_two_populated_states_follows_the_roots_of_its_cubic():
    # x' = -(x - 1)(x - 2)(x - 4), with the speed sqrt(D/2) (1 + 4 - 2*2).
    text = """
    lattice.shape = [300, 8]
    species.X = { hop = 50, initial = [{ density = 1 }, { density = 3, box = [[100, 150], [0, 8]] }] }
    reaction = [{ equation = "0 -> X", rate = 8 }, { equation = "X -> 0", rate = 14 },
                { equation = "X -> 2 X", propensity = "7*X^2" }, { equation = "3 X -> 2 X", rate = 1 }]
    """
    front = front_of(text)
    assert front["kind"] == "bistable" and front["speed"] == pytest.approx(5, rel=3e-3)


def test_competitors_that_share_a_capacity_and_breed_into_neighbours():
    text = """
    lattice = { shape = [200], boundary = "reflecting", capacity = 1 }
    species.A = { hop = 2, initial = { density = 1, box = [[0, 100]] } }
    species.B = { hop = 1, initial = { density = 1, box = [[100, 200]] } }
    reaction = [{ equation = "A + 0 -> A + A", range = "neighbour", rate = 4 }, { equation = "A -> 0", rate = 1 },
                { equation = "B + 0 -> B + B", range = "neighbour", rate = 4 }, { equation = "B -> 0", rate = 1 },
                { equation = "A + B -> A + 0", range = "neighbour", rate = 3 },
                { equation = "B + A -> B + 0", range = "neighbour", rate = 1 }]
    """

    def rates(u):
        empty = 1 - u.sum(axis=0)
        hops = np.array([[2], [1]]) * (neighbours(u) * empty - u * neighbours(empty))
        return hops + 2 * neighbours(u) * empty - u - np.array([[1], [3]]) * u * neighbours(u[::-1]) / 2

    left = np.arange(120) < 20
    front = front_of(text)
    assert front["kind"] == "bistable" and front["density_ahead"] == pytest.approx({"A": 0, "B": 0.75})
    expected = integrated_speed(rates, 0.75 * np.array([left, ~left]), 80, 0.05) / 0.75
    assert front["speed"] == pytest.approx(expected, rel=2e-3)


def test_a_kernel_that_moves_particles_acts_as_its_mean_square():
    # Jumps that are short beside the front act as diffusion, where a = 8 pushes it to 5/4 of the linear speed.
    jumps = '{ equation = "U + 0 -> 0 + U", range = { kernel = "gaussian", width = 3 }, rate = 500 }, '
    front = front_of(CUBIC.replace("reaction = [", "reaction = [" + jumps), "D=0")
    assert front["speed"] == pytest.approx(1.25 * front["linear_spreading"], rel=3e-3)


@pytest.mark.parametrize("name", ["predator-invasion", "sir-wave"])
def test_pulses_and_oscillating_wakes_are_pulled(name):
    assert json_of("theory", ROOT / f"jobs/models/{name}.toml")["front"]["kind"] == "pulled"


def test_the_text_gives_only_the_speed_that_holds():
    text = popfield("theory", model_file(CUBIC)).stdout
    assert float(re.search(r"pushed +(\S+)", text)[1]) == pytest.approx(250, rel=1e-3)
    assert "Brunet" not in text and "linear spreading" not in text


def test_a_front_that_cannot_be_followed_has_only_a_bound():
    stiff = '{ equation = "U -> V", rate = 1e7 }, { equation = "V -> U", rate = 1e9 }, '
    theory = json_of("theory", model_file(CUBIC.replace("reaction = [", "species.V = {}\nreaction = [" + stiff)))
    assert "kind" not in theory["front"] and "brunet_derrida" not in theory["front"]
    assert any("only a lower bound" in warning for warning in theory["warnings"])


@pytest.mark.parametrize("reactions", ['{ equation = "A -> 0", rate = 1 }', '{ equation = "A + B -> 0", rate = 1 }',
                                       '{ equation = "A -> B", rate = 1 }, { equation = "B -> A", rate = 1 }'])
def test_what_only_diffuses_or_decays_has_no_front(reactions):
    model_file(f"""
    lattice.shape = [100]
    species.A = {{ hop = 1, initial = {{ density = 1, box = [[0, 50]] }} }}
    species.B = {{ hop = 1, initial = {{ density = 1, box = [[50, 100]] }} }}
    reaction = [{reactions}]
    """)
    assert "front" not in popfield("theory", "model.toml", "--json").stdout.lower()
