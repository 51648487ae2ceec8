"""The ensemble analysis against closed forms, and against NumPy on the same records."""
import math

import numpy as np
import pytest

from conftest import json_of, model_file, popfield, run

ERRORS = 4.5  # Chance passes this once in 150000, and a test compares up to some tens of numbers.
INFECTION = 'equation = "well + ill -> 2 ill"\nrate = 0.1'
RECOVERY = 'equation = "ill -> over"\nrate = 1'


def model(counts, reactions, time, replicas, every, volume=1):
    species = "".join(f"[species.{name}]\ninitial = {{ count = {count} }}\n" for name, count in counts.items())
    return model_file(f"[lattice]\nvolume = {volume}\n{species}" + "".join(f"[[reaction]]\n{r}\n" for r in reactions)
                      + f"[run]\ntime = {time}\nreplicas = {replicas}\nseed = 1\n[record]\nevery = {every}\n")


def epidemic(reactions=(INFECTION, RECOVERY), time=40, replicas=200, every=0.25, volume=1):
    return model({"over": 0, "ill": 2, "latent": 0, "well": 20}, reactions, time, replicas, every, volume)


def analysed(path):
    arrays = run(path)
    return json_of("analyze", "run.h5")["measured"], arrays


def assert_within_errors(value, truth, error):
    np.testing.assert_array_less(np.abs(np.asarray(value) - truth), ERRORS * error)


def assert_is_mean_of(number, samples):
    assert number == pytest.approx({"value": samples.mean(), "error": samples.std(ddof=1) / math.sqrt(len(samples))})


def test_birth_and_death_follows_its_closed_form():
    birth, death, replicas, volume = 1.0, 0.8, 100000, 4
    reactions = [f'equation = "X -> 2 X"\nrate = {birth}', f'equation = "X -> 0"\nrate = {death}']
    measured, _ = analysed(model({"X": 1}, reactions, 5, replicas, 0.5, volume))
    series = measured["series"]
    growth = np.exp((birth - death) * np.array(series["time"][1:]))
    # A line survives with this chance, and its size is then geometric.
    survival = (birth - death) * growth / (birth * growth - death)
    sizes = np.arange(2000)[:, None]
    chances = np.where(sizes > 0, survival**2 / growth * (1 - survival / growth)**(sizes - 1.0), 1 - survival)
    variance = (birth + death) / (birth - death) * growth * (growth - 1) / volume**2
    fourth = (chances * ((sizes - growth) / volume)**4).sum(axis=0)
    assert_within_errors(series["mean"]["X"][1:], growth / volume, np.sqrt(variance / replicas))
    assert_within_errors(series["variance"]["X"][1:], variance, np.sqrt((fourth - variance**2) / replicas))
    np.testing.assert_allclose(series["error"]["X"], np.sqrt(np.array(series["variance"]["X"]) / replicas))
    error = np.sqrt(survival * (1 - survival) / replicas)
    assert_within_errors(measured["survival"]["probability"]["X"][1:], survival, error)
    np.testing.assert_allclose(measured["survival"]["error"]["X"][1:], error, rtol=0.01)
    assert measured["activity"]["probability"] == measured["survival"]["probability"]["X"]
    assert "epidemic" not in measured and "omega" not in popfield("analyze", "run.h5").stdout


def test_a_small_variance_survives_beside_a_billion():
    measured, arrays = analysed(model({"X": 10**9}, ['equation = "X -> 0"\nrate = 1e-9'], 2, 1000, 1))
    deaths = 10**9 - arrays["series/total/X"]
    np.testing.assert_allclose(measured["series"]["variance"]["X"], deaths.var(axis=0, ddof=1), rtol=1e-12)


def test_activity_ends_when_a_single_particle_is_left_to_annihilate():
    measured, _ = analysed(model({"X": 3}, ['equation = "2 X -> 0"\nrate = 0.1'], 4, 10000, 1))
    active = np.exp(-0.6 * np.arange(1, 5))
    assert_within_errors(measured["activity"]["probability"][1:], active, np.sqrt(active * (1 - active) / 10000))
    assert measured["survival"]["probability"]["X"] == [1] * 5


def test_activity_is_withheld_where_the_totals_cannot_tell():
    assert "activity" not in analysed(model({"X": 3}, ['equation = "X -> 0"\npropensity = "X > 2"'], 4, 10, 1))[0]


def final_size_chances(well, ill, infection):
    """By size. The next event is an infection with the chance infection s/(infection s + 1)."""
    visits = np.zeros((well + 1, well + ill + 2))
    visits[well, ill] = 1
    for s in range(well, -1, -1):
        spreads = infection * s / (infection * s + 1)
        for i in range(well + ill, 0, -1):
            visits[s, i - 1] += visits[s, i] * (1 - spreads)
            if s > 0:
                visits[s - 1, i + 1] += visits[s, i] * spreads
    return np.concatenate([np.zeros(ill), visits[::-1, 0]])


@pytest.mark.parametrize("reactions", [
    [INFECTION, RECOVERY],
    ['equation = "well -> ill"\npropensity = "2.2*well*ill/(well + ill + over)"', RECOVERY],
    [INFECTION, 'equation = "ill -> 0"\nrate = 1', 'equation = "over -> well"\nrate = 0'],
    # A latent stage does not change the final size.
    ['equation = "well + ill -> latent + ill"\nrate = 0.1', 'equation = "latent -> ill"\nrate = 2', RECOVERY]])
def test_the_final_size_follows_its_recursion(reactions):
    replicas = 50000
    size = analysed(epidemic(reactions, time=60, replicas=replicas, every=30))[0]["epidemic"]["final_size"]
    chances = final_size_chances(20, 2, 0.1)
    sizes = np.arange(len(chances))
    mean = chances @ sizes
    error = math.sqrt(chances @ (sizes - mean)**2 / replicas)
    assert (size["ended"], size["not_ended"]) == (replicas, 0)
    assert_within_errors(size["mean"]["value"], mean, error)
    assert size["mean"]["error"] == pytest.approx(error, rel=0.02)
    assert size["histogram"]["size"] == list(range(2, 23))
    expected = replicas * chances[2:]
    assert_within_errors(size["histogram"]["count"], expected, np.sqrt(expected * (1 - chances[2:])))


def test_the_peaks_are_those_of_the_records():
    measured, arrays = analysed(epidemic(volume=0.5))
    ill, times = arrays["series/total/ill"] / 0.5, arrays["series/time"]
    found = measured["epidemic"]
    assert (found["susceptible"], found["infectious"]) == ("well", ["ill"])
    assert_is_mean_of(found["peak"]["height"], ill.max(axis=1))
    assert_is_mean_of(found["peak"]["time"], times[ill.argmax(axis=1)])
    top = ill.mean(axis=0).argmax()
    assert_is_mean_of(found["peak_of_mean"]["height"], ill[:, top])
    assert found["peak_of_mean"]["time"]["value"] == times[top]
    text = popfield("analyze", "run.h5").stdout
    assert "final size" in text and "omega" not in text and "died out" not in text
    assert max(map(len, text.splitlines())) <= 100


def test_an_unfinished_epidemic_has_only_a_bound():
    measured, arrays = analysed(epidemic(time=1))
    size = measured["epidemic"]["final_size"]
    assert 0 < size["not_ended"] == np.count_nonzero(arrays["series/total/ill"][:, -1])
    assert sum(size["histogram"]["count"]) == size["ended"] == 200 - size["not_ended"]
    assert_is_mean_of(size["lower_bound"], 22 - arrays["series/total/well"][:, -1])
    assert "mean" not in size and "peak" not in measured["epidemic"] and "peak_of_mean" not in measured["epidemic"]


def test_wide_histograms_keep_every_replica_in_its_bin():
    reactions = ['equation = "S + I -> 2 I"\nrate = 4e-4', 'equation = "I -> 0"\nrate = 1']
    measured, arrays = analysed(model({"S": 5000, "I": 1}, reactions, 100, 200, 50))
    histogram = measured["epidemic"]["final_size"]["histogram"]
    assert histogram["width"] in (4, 8)
    edges = histogram["size"] + [histogram["size"][-1] + histogram["width"]]
    assert histogram["count"] == np.histogram(5001 - arrays["series/total/S"][:, -1], edges)[0].tolist()


@pytest.mark.parametrize("equation", ["over -> well", "0 -> well", "well -> ill", "well -> over"])
def test_an_open_epidemic_has_no_final_size(equation):
    measured, _ = analysed(epidemic([INFECTION, RECOVERY, f'equation = "{equation}"\nrate = 0.1'], replicas=2))
    assert "final_size" not in measured["epidemic"]


def test_predation_is_no_epidemic():
    reactions = [INFECTION, RECOVERY, 'equation = "well -> 2 well"\nrate = 0.1']
    assert "epidemic" not in analysed(epidemic(reactions, time=1, replicas=2))[0]


def test_one_replica_has_a_series_and_no_errors():
    measured, arrays = analysed(epidemic(replicas=1, volume=2))
    assert measured["series"].keys() == {"time", "mean"} and "survival" not in measured
    assert measured["series"]["mean"]["ill"] == (arrays["series/total/ill"][0] / 2).tolist()
    assert measured["epidemic"]["final_size"]["mean"] == {"value": arrays["series/total/over"][0, -1]}


def test_the_peak_time_of_the_mean_scatters_as_its_error_says():
    path, runs, times = epidemic(time=6, replicas=400, every=0.05), 24, []
    for seed in range(runs):
        popfield("run", path, "-o", "run.h5", "--force", sets=[f"run.seed={seed}"])
        times.append(json_of("analyze", "run.h5")["measured"]["epidemic"]["peak_of_mean"]["time"])
    scatter = np.std([time["value"] for time in times], ddof=1)
    claimed = math.sqrt(np.mean([time["error"]**2 for time in times]))
    assert_within_errors(math.log(scatter / claimed), 0, 1 / math.sqrt(2 * (runs - 1)))


def test_a_species_that_a_propensity_brings_back_has_not_died_out():
    reactions = ['equation = "0 -> X"\npropensity = "1/(1 + X)"', 'equation = "X -> 0"\nrate = 1']
    assert "X" in analysed(model({"X": 1}, reactions, 100, 100, 1))[0]["density"]
