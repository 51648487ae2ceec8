"""Events and run.stop, against closed forms. tests/run/events_test.cpp has the equal bits on any ranks."""
import math

import numpy as np
import pytest
from conftest import assert_same, error_of, model_file, popfield, recorded, run
from kills import EVENTS

METHODS = [["run.method=exact"], ["run.method=split", "run.step=0.05"]]
DECAY = """
parameters = { k = 1 }
species.A.initial = { count = 20 }
reaction = [{ equation = "A -> 0", rate = "k" }]
"""


def assert_mean(samples, mean, variance):
    assert abs(samples.mean() - mean) < 4 * math.sqrt(variance / samples.size)


def assert_law(samples, distribution):
    """Kolmogorov and Smirnov's test, at a level of 10^-4."""
    expected = distribution(np.sort(samples))
    steps = np.arange(samples.size + 1) / samples.size
    assert max((steps[1:] - expected).max(), (expected - steps[:-1]).max()) < 2.23 / math.sqrt(samples.size)


def poisson_tail(count, mean):
    return 1 - np.exp(-mean) * sum(mean**n / math.factorial(n) for n in range(count))


def test_the_time_to_the_seventh_arrival_has_a_gamma_law():
    data = run(model_file("""
        species.A = {}
        reaction = [{ equation = "0 -> A", rate = 2 }]
        run = { time = 20, seed = 1, replicas = 10000, stop = "A >= 7" }
        record.every = 2"""))
    stops, counts = data["stop/time"], data["series/total/A"]
    assert_law(stops[:, -1], lambda time: poisson_tail(7, 2 * time))
    has_stopped = stops[:, -1:] <= data["series/time"]
    np.testing.assert_array_equal(np.isnan(stops), ~has_stopped)
    assert (counts[has_stopped] == 7).all() and (counts[~has_stopped] < 7).all()


def test_a_condition_of_the_time_turns_between_two_reactions():
    """It holds from the time 1 + A on. So a replica stops at time 1 + n if it has had its n-th arrival by time n."""
    data = run(model_file("""
        species.A = {}
        reaction = [{ equation = "0 -> A", rate = 0.6 }]
        run = { time = 6, seed = 1, replicas = 10000, stop = "t >= 1 + A" }
        record.every = 0.7"""))
    stops = data["stop/time"][:, -1]
    stopped = ~np.isnan(stops)
    np.testing.assert_array_equal(stops[stopped], 1 + data["series/total/A"][stopped, -1])
    for time in range(1, 7):  # Borel's law of a queue's busy period.
        chance = math.exp(-0.6 * time) * (0.6 * time)**(time - 1) / math.factorial(time)
        assert_mean(stops == time, chance, chance * (1 - chance))


def test_when_acts_at_the_reaction_that_turns_it_true():
    """Emptied at each third arrival, so that the acts and the rest together count a Poisson process."""
    data = run(model_file("""
        species.A = {}
        reaction = [{ equation = "0 -> A", rate = 2 }]
        event = [{ when = "A == 3", set = { A = 0 } }]
        run = { time = 5, seed = 1, replicas = 10000 }
        record.every = 1"""))
    acts, rest = data["events/1/count"], data["series/total/A"]
    assert rest.max() == 2
    assert_mean(3 * acts[:, -1] + rest[:, -1], 10, 10)
    first = data["events/1/last_time"][acts[:, 1] == 1, 1]
    assert_law(first, lambda time: sum(  # The third arrival by this time, and three to five by time 1.
        math.exp(-2) * 2**n / math.factorial(n) * math.comb(n, early) * time**early * (1 - time)**(n - early)
        for n in (3, 4, 5) for early in range(3, n + 1)) / (poisson_tail(3, 2) - poisson_tail(6, 2)))


@pytest.mark.parametrize("method", METHODS)
def test_a_lever_changes_a_rate_and_what_is_derived_from_it(method):
    data = run(model_file("""
        parameters = { k = 0.5, loss = "2*k" }
        lattice.shape = [100, 100]
        species.A = { hop = 0.1, initial = { exactly = 10 } }
        reaction = [{ equation = "A -> 0", rate = "loss" }]
        event = [{ time = [0.5, 1], set = { k = "k/2" } }]
        run = { time = 2, seed = 1 }
        record.every = 0.5"""), sets=method)
    assert list(data["parameters/k"][0]) == [0.5, 0.25, 0.125, 0.125, 0.125]
    for total, exponent in zip(data["series/total/A"][0, 1:], (0.5, 0.75, 0.875, 1)):
        chance = math.exp(-exponent)
        assert_mean(total, 1e5 * chance, 1e5 * chance * (1 - chance))


def test_a_lockdown_ends_outbreaks_as_often_as_kendall_says():
    """One case survives with the chance 1/(e^r + the integral of beta e^r), where r is the integral of 1 - beta."""
    data = run(model_file("""
        parameters.beta = 2
        species.I.initial = { count = 1 }
        reaction = [{ equation = "I -> 2 I", rate = "beta" }, { equation = "I -> 0", rate = 1 }]
        event = [{ time = 1, set = { beta = 0.25 } }, { time = 2, set = { beta = 2 } }]
        run = { time = 3, seed = 1, replicas = 10000, stop = "I == 0" }
        record.every = 1"""))
    weight, integral = 1, 0
    for record, beta in enumerate((2, 0.25, 2), start=1):
        integral += beta * weight * math.expm1(1 - beta) / (1 - beta)
        weight *= math.exp(1 - beta)
        survival = 1 / (weight + integral)
        assert_mean(np.isnan(data["stop/time"][:, record]), survival, survival * (1 - survival))
        assert_mean(data["series/total/I"][:, record], 1 / weight, (weight + 2 * integral - 1) / weight**2)


@pytest.mark.parametrize("method", METHODS)
def test_events_revive_an_empty_lattice(method):
    data = run(model_file("""
        parameters.source = 0
        lattice.shape = [40, 40]
        species.A.hop = 0.1
        reaction = [{ equation = "0 -> A", rate = "source" }, { equation = "A -> 0", rate = 1 }]
        event = [{ time = 1, set = { source = 2 } }, { time = 2, set = { source = 0, A = 0 } },
                 { time = 3, add = { A = 3 } }]
        run = { time = 4, seed = 1 }
        record.every = 0.5"""), sets=method)
    totals = data["series/total/A"][0]
    assert not totals[[0, 1, 2, 4, 5]].any()
    for record, density in (3, 2 - 2 * math.exp(-0.5)), (6, 3), (8, 3 * math.exp(-1)):
        assert_mean(totals[record], 1600 * density, 1600 * density)


@pytest.mark.parametrize("method", METHODS)
def test_a_conversion_thins_binomially(method):
    data = run(model_file("""
        lattice.shape = [200, 200]
        species = { S.initial = { exactly = 10 }, R = {} }
        event = [{ time = 1, equation = "S -> 2 R", chance = "x < Lx/2 ? 0.6 : 0" }]
        run = { time = 1, seed = 1 }"""), sets=[*method, "record.every=1"])
    left, made = (data[f"snapshots/count/{name}"][0, -1] for name in "SR")
    assert (2 * left + made == 20).all() and not made[100:].any()
    for count in range(1, 10):
        chance = math.comb(10, count) * 0.6**count * 0.4**(10 - count)
        assert_mean(made[:100] == 2 * count, chance, chance * (1 - chance))


@pytest.mark.parametrize("sets", [[], ["lattice.shape=[1]"], METHODS[1]])
def test_a_record_holds_the_state_after_the_events_of_its_instant_in_their_order(sets):
    data = run(model_file("""
        species = { A = {}, B = {} }
        event = [{ time = 0, every = 0.1, set = { A = "A + 1" } },
                 { time = ["3*0.1", 0.9], set = { A = "2*A", B = "A" } },
                 { when = "A >= 9", add = { B = { count = 100 } } }]
        run = { time = 0.9, seed = 1 }
        record.every = 0.3"""), sets=sets)
    assert list(data["series/time"]) == [0, 0.3, 0.6, 0.9]
    assert list(data["series/total/A"][0]) == [1, 8, 11, 28]
    assert list(data["series/total/B"][0]) == [0, 4, 104, 14]
    assert data["events/3/last_time"][0, -1] == 0.4


def test_on_a_lattice_a_replica_stops_at_the_first_record_at_which_its_condition_holds():
    model = model_file(DECAY + """
        lattice.shape = [6]
        event = [{ time = 9, add = { A = 5 } }]
        run = { time = 10, seed = 1, replicas = 50, stop = "A < 10" }
        record.every = 0.3""")
    stopped, free = run(model), run(model, sets=['run.stop="A < 0"'])
    first = (free["series/total/A"] < 10).argmax(axis=1)
    np.testing.assert_array_equal(stopped["stop/time"][:, -1], free["series/time"][first])
    np.testing.assert_array_equal(stopped["series/total/A"][:, -1], free["series/total/A"][range(50), first])


def test_nothing_lands_on_a_closed_or_full_site():
    model = model_file("""
        lattice = { shape = [8], capacity = 2, mask = "x > 1" }
        species = { A = {}, B = {} }
        event = [{ time = 1, set = { A = "x > 1 ? mod(x, 2) + 1 : -1" } }, { time = 2, equation = "A -> 2 A" },
                 { time = 3, set = { A = 1 }, add = { B = { count = 7 } } }]
        run = { time = 3, seed = 1 }
        record.snapshots = 1""")
    warnings = popfield("run", model, "-o", "run.h5").stderr
    assert "event.2 found sites full" in warnings and "event.3 found no room" in warnings
    data = recorded("run.h5")
    assert data["snapshots/count/A"][0, 1:3].tolist() == [[0, 0, 1, 2, 1, 2, 1, 2], [0, 0, 2, 2, 2, 2, 2, 2]]
    assert data["snapshots/count/B"][0, 3].tolist() == [0, 0, 1, 1, 1, 1, 1, 1]


def test_a_front_is_found_among_the_open_sites():
    """Half of each shell is closed, and all of the last ones."""
    data = run(model_file("""
        lattice = { shape = [100, 8], boundary = "reflecting", mask = "x < 80 and mod(x + y, 2) == 0" }
        species = { S.initial = { exactly = 100 }, I.initial = { exactly = 1, box = [[0, 4], [0, 8]] } }
        event = [{ every = 0.1, equation = "S -> I", chance = "x + 0.5 < 100*t" }]
        run = { time = 0.7, seed = 1 }
        record.front = 0"""))
    assert list(data["series/time"]) == [7 * record / 10000 for record in range(1001)]
    for name in "SI":
        assert data[f"fronts/position/{name}"][0, [300, 1000]] == pytest.approx([20, 70], abs=0.1)


@pytest.mark.parametrize("event, ranks, words", [
    ('time = 1, set = { A = "x/2" }', 3, "event.1 (model.toml:7) sets A to 0.5 on site [1] at t = 1;"),
    ('time = 0, equation = "A -> 0", chance = "x/4"', 1, "has a chance of 1.25 on site [5] at t = 0;"),
    ('time = 1, set = { k = "log(t - 1)" }', 1, "sets k to -inf at t = 1;"),
    ('every = 1, add = { B = { exactly = 1500000000 } }', 1, "raises B beyond 2000000000"),
    ('when = "k > 0", set = { k = 0 } }, { when = "k == 0", set = { k = 1 }', 2, "without end"),
])
def test_an_event_that_cannot_act_ends_the_run(event, ranks, words):
    model = model_file(DECAY + f"""species.B = {{}}
        run = {{ time = 2, seed = 1 }}
        event = [{{ {event} }}]
        lattice.shape = [7]
        record.every = 0.5""")
    assert words in error_of("run", model, "-o", "run.h5", "-q", ranks=ranks, status=1)


def test_times_that_a_method_cannot_keep_are_moved_or_refused():
    model = model_file(DECAY + """
        event = [{ every = 0.52, set = { k = 0 } }]
        run = { time = 2, seed = 1 }""")
    warnings = popfield("check", model, sets=[*METHODS[1], 'run.stop="A == 0"']).stderr
    assert "as 0.52 does to 0.5" in warnings and "split tests run.stop only at each record" in warnings
    assert "less than a step" in error_of("run", model, "-o", "run.h5", sets=[*METHODS[1], "event.1.every=0.01"])
    assert "more than 10^7" in error_of("run", model, "-o", "run.h5", sets=["event.1.every=1e-9"])


def test_an_event_after_the_end_is_pointed_out():
    model = model_file(DECAY + """
        event = [{ time = 2, set = { k = 0 } }, { every = 3, set = { k = 1 } }]
        run.time = 2""")
    notes = popfield("run", model, "-o", "run.h5").stderr
    assert notes.count("after the end") == 1 and "event.2 first acts at t = 3, after the end" in notes


def test_extending_a_split_run_from_the_time_of_an_event_equals_running_it_longer():
    """test_resume.py does so with the exact method."""
    model, method = model_file(EVENTS), METHODS[1]
    whole = run(model, sets=[*method, "run.time=8"], output="whole.h5")
    assert whole["events/3/count"][0, -1] > 1
    run(model, sets=[*method, "run.time=3.1"], ranks=3)
    popfield("resume", "run.h5", "--time", 8, ranks=2)
    assert_same(recorded("run.h5"), whole)
