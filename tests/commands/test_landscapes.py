"""The analysis of driven and uneven runs, against closed forms. Without interactions, all counts here are Poisson."""
import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from conftest import json_of, model_file, popfield, recorded, run

OMEGA = 2 * np.pi / 10


def immigration(rate, more):
    return f"""
        [[reaction]]
        equation = "0 -> A"
        rate = "{rate}"
        [[reaction]]
        equation = "A -> 0"
        rate = 1
        {more}"""


def analysis_of(text, *sets):
    popfield("run", model_file(text), "-o", "run.h5", "--force", sets=["run.seed=1", *sets])
    return json_of("analyze", "run.h5")


def assert_near(estimate, exact, largest_error):
    assert 0 < estimate["error"] < largest_error
    assert abs(estimate["value"] - exact) < 4 * estimate["error"]


def assert_scatter(values, errors, exact, low=0.6, high=1.5):
    """The errors are neither too small nor too large."""
    assert low < np.nanmean(((np.array(values, float) - exact) / np.array(errors, float))**2) < high


def said(result, words):
    return any(words in sentence for sentence in result["notes"] + result.get("warnings", []))


SEASON = immigration("100 + 50*sin(2*pi*t/10)", "[species.A]\n[run]\ntime = 2000")


@pytest.mark.parametrize("sets", [["record.every=0.37"], ["record.every=0.5", "run.replicas=16", "run.time=200"]])
def test_a_sinusoidal_source_has_the_amplitude_and_lag_of_a_low_pass_filter(sets):
    result = analysis_of(SEASON, *sets)
    measured, driven, theory = result["measured"], result["measured"]["driven"], result["theory"]["driven"]
    amplitude, lag = 50 / np.hypot(1, OMEGA), np.arctan(OMEGA) / OMEGA
    assert measured["regime"]["name"] == "driven" and driven["repeats_after"] == 1
    assert "warnings" not in result and "gamma" not in measured
    assert_near(measured["density"]["A"], 100, 0.5)
    assert_near(driven["amplitude"]["A"], amplitude, 0.7)
    assert_near(driven["lag"]["A"], lag, 0.03)
    assert driven["peak_time"]["A"]["value"] == pytest.approx(2.5 + driven["lag"]["A"]["value"])
    assert [theory[key]["A"] for key in ("mean", "amplitude", "lag")] == pytest.approx([100, amplitude, lag], rel=1e-4)
    curve = driven["by_phase"]
    exact = 100 + amplitude * np.sin(OMEGA * (np.array(curve["time"]) - lag))
    assert_scatter(curve["mean"]["A"], curve["error"]["A"], exact, 0.2, 3)
    lines = driven["spectrum"]
    assert lines["omega"][np.argmax(lines["amplitude"]["A"])] == pytest.approx(OMEGA, rel=0.02)
    assert max(lines["amplitude"]["A"]) == pytest.approx(amplitude, rel=0.05)
    noise = measured["spectrum"]
    assert np.mean(noise["power"]["A"] * (1 + np.array(noise["omega"])**2)) == pytest.approx(200, rel=0.15)


def test_records_at_one_phase_and_a_ramp_give_no_average():
    for sets, reason in (["record.every=10"], "fewer than 3 phases"), (["reaction.1.rate=9+t/1e6"], "no period"):
        measured = analysis_of(SEASON, *sets)["measured"]
        assert measured["regime"]["name"] == "driven" and reason in measured["regime"]["description"]
        assert not {"density", "driven", "spectrum"} & measured.keys()


SWAP = """
    [species]
    A = { initial = 0.7 }
    [[event]]
    every = 10
    set = { A = "A > 0 ? 0 : 8" }
    [record]
    every = 0.5
    """


def test_a_swap_in_each_period_doubles_it_though_the_replicas_are_out_of_step():
    result = analysis_of(SWAP, "run.time=400", "run.replicas=40")
    driven = result["measured"]["driven"]
    assert driven["repeats_after"] == 2 and said(result, "only after 2 periods")
    assert driven["subharmonic"]["A"]["value"] == pytest.approx(16 / np.pi, rel=0.01)  # Of a square wave.


def test_a_doubled_period_is_seen_through_slips_of_its_phase():
    slips = '[[reaction]]\nequation = "8 A -> 0"\npropensity = "0.002"'
    driven = analysis_of(SWAP + slips, "run.time=8000")["measured"]["driven"]
    assert driven["repeats_after"] == 2 and 0.8 < driven["subharmonic"]["A"]["value"] * np.pi / 16 < 0.99


def test_a_jump_between_few_phases_is_flagged_and_other_records_have_no_bias():
    pulses = immigration(0, "[species.A]\n[[event]]\nevery = 2\nadd = { A = { count = 200 } }\n[run]\ntime = 600")
    assert said(analysis_of(pulses, "record.every=0.25"), "jumps or bends")
    result = analysis_of(pulses, "record.every=0.0937")
    assert_near(result["measured"]["density"]["A"], 100, 0.8)
    assert_near(result["measured"]["driven"]["lag"]["A"], np.arctan(np.pi) / np.pi, 0.005)


def test_a_drive_that_ends_is_judged_by_what_follows_and_marked():
    step = immigration("k", "[parameters]\nk = 50\n[species.A]\n[[event]]\ntime = 600\nset = { k = 20 }")
    result = analysis_of(step, "run.time=1000", "record.every=0.25")
    assert result["measured"]["regime"]["name"] == "stationary" and result["run"]["from"] > 600
    assert_near(result["measured"]["density"]["A"], 20, 0.5)
    assert_near(result["measured"]["shift"]["density"]["A"], 0, 0.5)
    popfield("report", "run.h5", "-o", "page.html")
    page = json.loads(re.search(r'id="data">(.*?)</script>', Path("page.html").read_text())[1])
    figures = {figure["name"]: figure for figure in page["runs"][0]["figures"]}
    assert figures["densities"]["marks"] == [{"x": 600, "label": "event 1"}]
    late = analysis_of(step, "run.time=650")["measured"]
    assert late["regime"]["name"] == "driven" and "density" not in late


def test_a_stopping_time_has_a_mean_only_once_every_replica_has_stopped():
    count = '[species.A]\n[[reaction]]\nequation = "0 -> A"\nrate = 2\n[run]\nstop = "A >= 10"\nreplicas = 1000'
    measured = analysis_of(count, "run.time=30", "record.every=1")["measured"]
    assert measured["stop_time"]["not_stopped"] == 0 and measured["density"]["A"]["value"] == 10
    assert_near(measured["stop_time"]["mean"], 5, 0.06)
    measured = analysis_of(count, "run.time=5", "record.every=0.25")["measured"]
    poisson = np.exp(-10) * np.cumprod([1, *(10 / np.arange(1, 10))])
    assert not {"density", "quasi_stationary"} & measured.keys() and "mean" not in measured["stop_time"]
    assert abs(measured["stop_time"]["not_stopped"] - 1000 * poisson.sum()) < 4 * np.sqrt(250)
    assert_near(measured["stop_time"]["lower_bound"], (10 - poisson @ (10 - np.arange(10))) / 2, 0.04)


MAP = immigration("1 + x/2 + 3*(y > 7)", """
    [lattice]
    shape = [17, 16]
    mask = "(x - 8)^2 + (y - 6)^2 > 12"
    [species.A]
    [run]
    time = 160
    [record]
    snapshots = 4""")


@pytest.mark.parametrize("replicas, pairs_of", [(1, "times"), (8, "replicas")])
def test_a_map_of_sources_has_that_mean_and_no_correlation_about_it(replicas, pairs_of):
    result = analysis_of(MAP, f"run.replicas={replicas}")
    measured = result["measured"]
    x, y = np.meshgrid(np.arange(17), np.arange(16), indexing="ij")
    exact = np.where((x - 8)**2 + (y - 6)**2 > 12, 1 + x / 2 + 3 * (y > 7), np.nan)
    assert measured["regime"]["name"] == "stationary" and said(result, "does not cover a mask")
    assert_near(measured["density"]["A"], np.nanmean(exact), 0.04)
    found = measured["by_place"]["map"]
    np.testing.assert_array_equal(np.isnan(np.array(found["mean"]["A"], float)), np.isnan(exact))
    assert_scatter(found["mean"]["A"], found["error"]["A"], exact, 0.6, 2)  # Student's t has a variance of up to 1.4.
    predicted = result["theory"]["by_place"]
    np.testing.assert_allclose(np.array(predicted["map"]["mean"]["A"], float), exact, rtol=1e-4)
    np.testing.assert_allclose(predicted["profile"]["y"]["mean"]["A"], np.nanmean(exact, axis=0), rtol=1e-4)

    assert measured["correlations"]["pairs_of"] == pairs_of and "correlation_length" not in measured
    function = measured["correlations"]["function"]["radial"]
    value, error = np.array(function["value"]["A,A"]), np.array(function["error"]["A,A"])
    assert np.all(np.abs(value - np.nanmean(exact) * (np.arange(len(value)) == 0)) < 4.5 * error)
    assert error.max() < 0.25

    assert_same_numbers(json_of("analyze", "run.h5", "--csv", "tables", ranks=3), result)
    with open("tables/map_A.csv") as table:
        cells = list(csv.reader(table))[1:]
    assert [float(cell) for cell in cells[1][2:]] == [0, 1, found["error"]["A"][0][1], found["mean"]["A"][0][1]]
    assert Path("tables/mask.csv").exists() and Path("tables/rate_1.csv").exists()


def assert_same_numbers(one, other):
    """Sums of Fourier modes may differ by rounding."""
    if isinstance(one, dict):
        assert one.keys() == other.keys()
        one, other = list(one.values()), list(other.values())
    if isinstance(one, list):
        assert len(one) == len(other)
        for pair in zip(one, other):
            assert_same_numbers(*pair)
    else:
        assert one == (pytest.approx(other, rel=1e-9, abs=1e-12) if isinstance(one, float) else other)


def test_a_density_is_that_of_each_replicas_own_open_sites():
    text = """
        [field.open]
        distribution = "bernoulli"
        chance = 0.5
        [lattice]
        shape = [6, 5]
        volume = 2
        mask = "open"
        [species.A]
        initial = { exactly = 6 }
        [run]
        time = 1
        replicas = 20
        seed = 1"""
    totals = run(model_file(text))["series/total/A"]
    assert len(set(totals[:, 0])) > 3
    result = json_of("analyze", "run.h5")
    measured = result["measured"]
    assert measured["density"]["A"] == pytest.approx({"value": 3, "error": 0}, abs=1e-12)
    np.testing.assert_allclose(measured["series"]["variance"]["A"], 0, atol=1e-20)
    for by_place in measured["by_place"], result["theory"]["by_place"]:
        np.testing.assert_allclose(by_place["map"]["mean"]["A"], 3)


def test_the_profile_between_two_reservoirs_is_linear_and_carries_ficks_current():
    result = analysis_of("""
        [lattice]
        shape = [9]
        boundary = [[{ reservoir = { A = 6 } }, { reservoir = { A = 1 } }]]
        [species.A]
        hop = 2
        [run]
        time = 600
        replicas = 16
        [record]
        snapshots = 2""")
    measured = result["measured"]
    exact = 6 - 0.5 * np.arange(1, 10)
    profile = measured["by_place"]["profile"]["x"]
    assert np.all(np.abs(profile["mean"]["A"] - exact) < 4 * np.array(profile["error"]["A"]))
    assert max(profile["error"]["A"]) < 0.07
    np.testing.assert_allclose(result["theory"]["by_place"]["profile"]["x"]["mean"]["A"], exact, rtol=1e-4)
    for wall in "-x", "+x":
        assert_near(measured["current"][wall]["A"], 1, 0.12)
        assert result["theory"]["current"][wall]["A"] == pytest.approx(1, rel=1e-3)


def test_the_exclusion_process_carries_the_current_of_the_matrix_solution():
    measured = analysis_of("""
        [lattice]
        shape = [6]
        capacity = 1
        boundary = [[{ reservoir = { A = 1 } }, "absorbing"]]
        [species.A]
        hop = { "+x" = 1 }
        [run]
        time = 1000
        replicas = 16
        [record]
        snapshots = 2""")["measured"]
    assert measured["regime"]["name"] == "stationary"
    for wall in "-x", "+x":
        assert_near(measured["current"][wall]["A"], (6 + 2) / (2 * (2 * 6 + 1)), 0.01)


def test_a_front_is_followed_into_poor_land():
    measured = analysis_of("""
        [lattice]
        shape = [120]
        volume = 20
        boundary = "reflecting"
        [species.A]
        hop = 1
        initial = { density = 5, box = [[0, 2]] }
        [[reaction]]
        equation = "A -> 2 A"
        rate = 1
        [[reaction]]
        equation = "2 A -> A"
        rate = "x < 10 ? 0.2 : 0.6"
        [run]
        time = 40
        [record]
        every = 0.5
        front = 0""")["measured"]
    edge = np.flatnonzero(recorded("run.h5")["snapshots/count/A"][0, -1]).max()
    assert measured["regime"]["name"] == "front" and edge > 50
    assert edge - 6 < measured["front"]["species"]["A"]["position"][-1] <= edge + 1


def test_vaccination_is_no_case_and_imported_cases_give_no_final_size():
    text = """
        [species]
        S = { initial = { count = 100 } }
        I = { initial = { count = 3 } }
        R = {}
        V = {}
        [[reaction]]
        equation = "S -> I"
        rate = "t > 5 ? I/10 : 0"
        [[reaction]]
        equation = "I -> R"
        rate = "t > 5 ? 1 : 0"
        [[event]]
        time = 2
        equation = "S -> V"
        chance = 1
        [run]
        time = 50
        replicas = 10"""
    measured = analysis_of(text)["measured"]
    assert measured["regime"]["name"] == "absorbed"
    assert measured["epidemic"]["final_size"]["mean"] == {"value": 3, "error": 0}
    result = analysis_of(text, "event.1.equation=S -> I")
    assert "final_size" not in result["measured"]["epidemic"] and said(result, "also arise without infection")


COUNTER = '[species.A]\n[[reaction]]\nequation = "0 -> A"\nrate = 10\n[run]\ntime = 20\nreplicas = 50\n'
RESET = COUNTER + '[[event]]\nwhen = "A >= 20"\nset = { A = 0 }'


def test_the_last_act_before_a_record_does_not_pass_for_the_first():
    fine = analysis_of(RESET)
    assert_near(fine["measured"]["events"]["1"]["first_time"]["mean"], 2, 0.1)
    assert not said(fine, "acts again") and not said(fine, "tested only at the records")
    coarse = analysis_of(RESET, "record.every=10")
    assert "first_time" not in coarse["measured"]["events"]["1"] and said(coarse, "acts again")


def test_conditions_that_are_tested_at_records_are_said_to_be_late():
    result = analysis_of(RESET, "run.method=split", "record.every=1", "run.stop=t >= 10")
    assert said(result, "run.stop is tested only at the records")
    assert said(result, "an event's condition is tested only at the records")


def test_a_lag_counts_from_the_peak_that_the_rate_has_in_the_end():
    shifted = immigration("100 + 50*sin(2*pi*(t - shift)/10)", """[parameters]\nshift = 1\n[species.A]
        [[event]]\ntime = [10, 20]\nset = { shift = "2*shift" }\n[run]\ntime = 400""")
    driven = analysis_of(shifted)["measured"]["driven"]
    assert driven["lag_behind"]["time"] == pytest.approx(6.5)
    assert_near(driven["lag"]["A"], np.arctan(OMEGA) / OMEGA, 0.06)


def test_a_rate_that_peaks_at_other_times_further_on_is_no_clock():
    halves = immigration("5 + 4*sin(2*pi*(t - 3*(x > 1))/10)", "[lattice]\nshape = [8]\n[species.A]\n[run]\ntime = 200")
    assert analysis_of(halves)["measured"]["driven"]["lag_behind"] == {"name": "the start of a period", "time": 0}


def test_two_seasons_do_not_pass_for_no_response():
    result = analysis_of(SEASON.replace("50*sin(2*pi*t/10)", "30*sin(2*pi*t/10) + 30*sin(2*pi*t/4)"))
    assert "amplitude" not in result["measured"]["driven"] and said(result, "mostly at higher harmonics")


def test_the_rate_equations_have_the_disorder_of_all_replicas_or_say_so():
    model = """[field.k]\ndistribution = "uniform"\nmean = 1\nwidth = 1\n[species.A]\ninitial = 1
        [[reaction]]\nequation = "A -> 0"\nrate = "k"\n[run]\ntime = 1\nseed = 1\nreplicas = 400"""
    theory = json_of("theory", model_file(model), "--times", "1")
    assert theory["transient"]["realisations"] == 400 and "warnings" not in theory
    # exp(-k) scatters by 0.11.
    assert theory["transient"]["mean_field"]["A"][0] == pytest.approx(np.exp(-0.5) - np.exp(-1.5), abs=4 * 0.11 / 20)
    assert said(json_of("theory", model_file(model.replace("400", "5000")), "--times", "1"), "The mean over all 5000")


def test_a_profile_that_relaxes_at_a_constant_total_is_flagged():
    line = """[lattice]\nshape = [60]\nboundary = [[{ reservoir = { A = 5 } }, { reservoir = { A = 1 } }]]
        [species.A]\nhop = 0.2\ninitial = 3\n[run]\ntime = 400\nreplicas = 16\n[record]\nsnapshots = 8"""
    assert said(analysis_of(line), "the profile of A still changes")
    settled = analysis_of(line, "lattice.shape=[6]")
    assert not said(settled, "still changes")
    assert settled["theory"]["current"]["-x"]["A"] == pytest.approx(0.2 * 4 / 7, rel=0.01)


def test_fronts_that_a_drift_makes_unlike_are_not_taken_for_a_cloud():
    result = analysis_of("""[lattice]\nshape = [200]
        [species.A]\nhop = { "+x" = 1.5, "-x" = 0.5 }\ninitial = { count = 10, at = "centre" }
        [[reaction]]\nequation = "A -> 2 A"\nrate = 1\n[[reaction]]\nequation = "2 A -> A"\nrate = 0.1
        [run]\ntime = 25\nreplicas = 4\n[record]\nfront = 0""")
    assert said(result, "averaged over all directions") and not said(result, "like a cloud")


def test_split_says_that_its_jumps_seem_half_a_step_early():
    pulses = immigration(0, "[species.A]\n[[event]]\nevery = 2.03\nadd = { A = { count = 200 } }\n[run]\ntime = 300")
    result = analysis_of(pulses, "run.method=split", "run.step=0.1", "record.every=0.1")
    omega = 2 * np.pi / 2.03
    assert result["measured"]["driven"]["lag"]["A"]["value"] == pytest.approx(np.arctan(omega) / omega - 0.05, abs=0.01)
    assert said(result, "takes about 0.05 off the lags")
