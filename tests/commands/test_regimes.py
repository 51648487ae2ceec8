"""Each kind of run is named, and gets the numbers that hold for it and no others."""
import numpy as np
import pytest
from conftest import ROOT, json_of, model_file, popfield

STATIONARY_KEYS = {"density", "omega", "gamma", "D", "shift", "spectrum", "dispersion", "correlation_length"}


def network(species, reactions, run, rest=""):
    """A reaction's rate is a number, and its propensity a text."""
    text = "".join(f"species.{name} = {{ {keys} }}\n" for name, keys in species.items())
    text += f"run = {{ seed = 1, {run} }}\n{rest}\n"
    for equation, law in reactions.items():
        key = f'propensity = "{law}"' if isinstance(law, str) else f"rate = {law}"
        text += f'[[reaction]]\nequation = "{equation}"\n{key}\n'
    return text


def exactly(count):
    return f"initial = {{ count = {count} }}"


def analysis_of(text, *sets):
    popfield("run", model_file(text), "-o", "run.h5", "--force", sets=sets)
    return json_of("analyze", "run.h5")


def measured_in(regime, text, *sets):
    measured = analysis_of(text, *sets)["measured"]
    assert measured["regime"]["name"] == regime, measured["regime"]
    return measured


def assert_near(estimate, truth, allowance=0.0):
    assert abs(estimate["value"] - truth) <= 4 * estimate["error"] + allowance, (estimate, truth)


def birth_death_generator(births, deaths):
    generator = np.diag(births[:-1], 1) + np.diag(deaths[1:], -1)
    return generator - np.diag(generator.sum(axis=1))


BRUSSELATOR = network({"X": "initial = 1", "Y": "initial = 2"},
                      {"0 -> X": 1, "X -> 0": 1, "X -> Y": 3, "2 X + Y -> 3 X": 1},
                      "time = 1500", "lattice.volume = 1000\nrecord.every = 0.25")
LATE_ESCAPE = network({"A": "initial = 200", "T": exactly(1), "X": ""},
                      {"0 -> A": 200, "A -> 0": 1, "X + A -> X + 2 A": 2}, "time = 1000", "record.every = 0.25") + """
[[reaction]]
equation = "T -> X"
delay = { distribution = "fixed", mean = 992 }
"""
PASSING = {
    "a late escape": ("growing", LATE_ESCAPE),
    "steady growth": ("growing", network({"A": exactly(20)}, {"A -> 2 A": 1}, "time = 8")),
    "a count of events alone": ("growing", network({"A": ""}, {"0 -> A": 5}, "time = 200")),
    "prey without predators": ("growing", network({"P": exactly(2), "N": exactly(10)},
                                                  {"P -> 0": 5, "N -> 2 N": 1, "P + N -> 2 P": 0.001}, "time = 8")),
    "a young outbreak": ("growing", network({"S": exactly(5000), "I": exactly(1)},
                                            {"S + I -> 2 I": 0.0004, "I -> 0": 1}, "time = 4, replicas = 6")),
    "annihilation": ("decaying", network({"A": "hop = 1, initial = 1"}, {"2 A -> 0": 1}, "time = 300",
                                         "lattice.shape = [3000]")),
    "single atoms": ("decaying", network({"A": exactly(1)}, {"A -> 0": 1}, "time = 0.5, replicas = 200")),
    "a cloud": ("decaying", network({"A": 'hop = 1, initial = { count = 2000, at = "centre" }'}, {}, "time = 200",
                                    "lattice.shape = [200]")),
    "neutral orbits": ("unclear", network({"P": "initial = 1", "N": "initial = 2"},
                                          {"P -> 0": 1, "N -> 2 N": 1, "P + N -> 2 P": 1}, "time = 100",
                                          "lattice.volume = 20000")),
    "neutral drift": ("unclear", network({"A": exactly(500), "B": exactly(500)},
                                         {"A + B -> 2 A": 0.001, "B + A -> 2 B": 0.001}, "time = 20, replicas = 64")),
    "two records": ("unclear", network({"A": "initial = 50"}, {"0 -> A": 50, "A -> 0": 1}, "time = 1",
                                       "record.every = 1")),
    "nobody there": ("absorbed", network({"A": ""}, {"A -> 2 A": 1}, "time = 10")),
    "fixation": ("absorbed", network({"A": exactly(5), "B": exactly(5)}, {"A + B -> 2 A": 1, "B + A -> 2 B": 1},
                                     "time = 100, replicas = 40")),
    "infection by a formula": ("absorbed", network({"S": exactly(50), "I": exactly(9)},
                                                   {"S -> I": "0.001*S*I", "I -> S": 1}, "time = 100")),
}


@pytest.mark.parametrize("case", PASSING)
def test_a_run_without_a_stationary_state_gets_no_stationary_number(case):
    regime, text = PASSING[case]
    measured = measured_in(regime, text)
    allowed = {"density"} if case in ("a cloud", "nobody there", "infection by a formula") else set()
    assert STATIONARY_KEYS & measured.keys() == allowed
    shown = popfield("analyze", "run.h5").stdout
    assert " ".join(shown.split("\n\n")[1].split()) == measured["regime"]["description"]
    assert "Stationary state" not in shown


def test_the_slow_decay_at_a_critical_point_is_not_called_stationary():
    for seed in range(1, 6):
        popfield("run", ROOT / "jobs/models/contact-process.toml", "-o", "run.h5", "--force",
                 sets=["lattice.shape=[512]", "run.time=400", "run.replicas=8", f"run.seed={seed}"])
        assert json_of("analyze", "run.h5")["measured"]["regime"]["name"] in ("decaying", "unclear")


def test_a_limit_cycle_has_the_period_of_the_rate_equations():
    measured = measured_in("limit_cycle", BRUSSELATOR)
    # The first correction is of the order period/volume.
    assert_near(measured["limit_cycle"]["period"], 7.157, allowance=7.157 * 3 / 1000)
    # X + Y gains 1 and loses X in a unit of time, at any volume.
    assert_near(measured["density"]["X"], 1)
    assert not {"epidemic", "omega", "gamma", "shift"} & measured.keys()


def test_records_too_far_apart_give_no_alias_of_the_period():
    measured = measured_in("limit_cycle", BRUSSELATOR, "record.every=6.5", "run.time=2000")
    assert "limit_cycle" not in measured and "record.every" in measured["regime"]["description"]


def test_an_oscillation_that_noise_excites_is_no_limit_cycle():
    assert "omega" in measured_in("stationary", BRUSSELATOR, "reaction.3.rate=1.7", "run.time=3000")


def test_switching_has_the_shares_and_the_rate_of_the_master_equation():
    n = np.arange(120.0)
    rates, vectors = np.linalg.eig(birth_death_generator(3 + 40 * n**4 / (19**4 + n**4), n).T)
    order = np.argsort(-rates.real)
    chances = np.abs(vectors[:, order[0]]) / np.abs(vectors[:, order[0]]).sum()
    valley = 5 + np.argmin(chances[5:30])
    share = chances[valley:].sum()
    text = network({"X": "initial = 3"}, {"0 -> X": "3 + 40*X^4/(19^4 + X^4)", "X -> 0": 1}, "time = 600000",
                   "record.every = 2")
    measured = measured_in("switching", text)
    low, high = measured["switching"]["states"]
    assert_near(high["share"], share)
    assert_near(low["rate"], -rates.real[order[1]] * share)
    assert_near(high["rate"], -rates.real[order[1]] * (1 - share))
    assert not {"gamma", "shift"} & measured.keys()


def test_survivors_give_the_density_where_some_replicas_start_empty():
    measured = measured_in("stationary", network({"A": "initial = 0.02"}, {"A -> 2 A": 1, "2 A -> A": 1},
                                                 "time = 100, replicas = 120", "lattice.volume = 50"))
    assert_near(measured["survivors"]["share"], 1 - np.exp(-1))
    assert_near(measured["density"]["A"], 1)
    assert measured["quasi_stationary"]["density"] == measured["density"]


@pytest.mark.parametrize("time, regime", [(30, "stationary"), (200, "decaying")])
def test_replicas_that_keep_dying_give_the_quasi_stationary_density(time, regime):
    infected = np.arange(21.0)
    generator = birth_death_generator(0.1 * infected * (20 - infected), infected)[1:, 1:]
    rates, vectors = np.linalg.eig(generator.T)
    chances = np.abs(vectors[:, np.argmax(rates.real)])
    text = network({"S": exactly(10), "I": exactly(10)}, {"S -> I": "0.1*S*I", "I -> S": 1},
                   f"time = {time}, replicas = 3000", "record.every = 0.5")
    measured = measured_in(regime, text)
    assert_near(measured["quasi_stationary"]["density"]["I"], chances @ infected[1:] / chances.sum())


def test_a_counter_or_a_spent_precursor_leaves_the_state_stationary():
    text = network({"A": "", "C": "", "P": exactly(30)}, {"0 -> A": 20, "A -> C": 1, "P -> A": 1}, "time = 2000",
                   "record.every = 0.2")
    measured = measured_in("stationary", text)
    assert measured["density"].keys() == {"A"}
    assert_near(measured["density"]["A"], 20)
    assert_near(measured["gamma"], 1)


def test_theory_has_the_total_that_the_run_drew():
    text = network({"A": "initial = 200", "B": "initial = 200"}, {"A -> B": 1, "B -> A": 3}, "time = 2000")
    analysis = analysis_of(text)
    total = sum(series[0] for series in analysis["measured"]["series"]["mean"].values())
    assert abs(total - 400) > 2
    assert analysis["theory"]["mean_field"]["density"]["A"] == pytest.approx(0.75 * total)
    assert_near(analysis["measured"]["shift"]["density"]["A"], 0)


def test_nothing_is_subtracted_from_an_unstable_point():
    analysis = analysis_of(BRUSSELATOR, "lattice.volume=10", "run.time=5000")
    assert "density" in analysis["measured"] and "shift" not in analysis["measured"]


def test_voters_in_a_plane_coarsen_and_do_not_decay():
    text = network({"A": "initial = 0.5", "B": "initial = 0.5"}, {"A + B -> A + A": 1, "B + A -> B + B": 1},
                   "time = 160, replicas = 2", "lattice = { shape = [96, 96], capacity = 1 }\nrecord.snapshots = 10")
    for seed in (1, 2, 3):
        analysis = analysis_of(text.replace("rate = 1", 'rate = 1\nrange = "neighbour"'), f"run.seed={seed}")
        assert analysis["measured"]["regime"]["name"] == "coarsening"
    # A voter copies one of four neighbours at the rate 1.
    dispersion = analysis["theory"]["mean_field"]["dispersion"]
    assert dispersion["gamma"] == pytest.approx((1 - np.cos(dispersion["q"])) / 2)


def test_growth_that_few_replicas_carry_says_so():
    text = network({"A": exactly(1)}, {"A -> 2 A": 1.1, "A -> 0": 1}, "time = 50, replicas = 200")
    assert "of 200 replicas, and the median is 0" in measured_in("growing", text)["regime"]["description"]


def test_the_diffusivity_of_a_fast_exchange_is_not_passed_off_as_that_of_the_particles():
    text = network({"Free": "hop = 1, initial = 1", "Bound": "initial = 9"},
                   {"Free -> Bound": 0.9, "Bound -> Free": 0.1}, "time = 1", "lattice.shape = [4096]")
    # A particle is free for a tenth of the time.
    assert "has the diffusivity 0.1." in json_of("theory", model_file(text))["warnings"][0]


def test_warnings_come_first_and_asides_only_on_request():
    analysis = analysis_of(network({"A": exactly(50)}, {"A -> 0": 1}, "time = 2, replicas = 2"))
    few, every = (popfield("analyze", "run.h5", *flag).stdout for flag in ([], ["--notes"]))
    assert few.split("\n\n")[2].startswith("Warning: The errors and variances against time come from the scatter of")
    assert "tauber" not in few.lower() and "--notes prints" in few
    for note in analysis["notes"] + analysis["theory"]["notes"]:
        assert note in " ".join(every.split())
