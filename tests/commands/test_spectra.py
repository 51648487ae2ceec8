"""Spectra, phase lag and dispersion of simulated runs, against closed forms."""
import numpy as np
import pytest

from conftest import DEMO, ROOT, json_of, model_file, popfield

IMMIGRATION = """
[lattice]
shape = [16]
volume = 3
[species.A]
hop = 0.5
initial = 2
[[reaction]]
equation = "0 -> A"
rate = 2
[[reaction]]
equation = "A -> 0"
rate = 1
[run]
time = 4000
seed = 1
replicas = 2
[record]
every = 0.125
"""


def analysis_of(model, sets=()):
    popfield("run", model, "-o", "run.h5", sets=sets)
    return json_of("analyze", "run.h5")


def assert_follows(spectrum, species, exact):
    """The mean ratio is 1. Under a Hann window, about two bins count as one."""
    ratio = np.array(spectrum["power"][species]) / exact
    error = np.array(spectrum["error"][species]) / exact
    for part in np.array_split(np.arange(len(ratio)), 2):
        assert abs(ratio[part].mean() - 1) < 4 * np.sqrt(2 * np.sum(error[part] ** 2)) / len(part)


def test_immigration_and_death_give_lorentzians():
    analysis = analysis_of(model_file(IMMIGRATION))
    measured = analysis["measured"]
    assert len(measured["dynamic_structure_factor"]) >= 3
    for spectrum in [measured["spectrum"], *measured["dynamic_structure_factor"]]:
        rate = 2 - np.cos(spectrum.get("q", 0))
        assert_follows(spectrum, "A", 2 * 2 * rate / (rate ** 2 + np.array(spectrum["omega"]) ** 2))
    dispersion = measured["dispersion"]
    rates = 2 - np.cos(dispersion["q"])
    assert len(rates) >= 3 and "omega" not in dispersion and "phase_lag" not in measured
    assert np.all(abs(dispersion["gamma"]["value"] - rates) < 4 * np.array(dispersion["gamma"]["error"]))
    np.testing.assert_allclose(analysis["theory"]["mean_field"]["dispersion"]["gamma"], rates, rtol=1e-9)
    assert json_of("analyze", "run.h5", ranks=2)["measured"]["spectrum"] == measured["spectrum"]


def test_predators_trail_their_prey_as_linear_noise_says():
    analysis = analysis_of(DEMO, ["lattice.shape=[1]", "lattice.volume=100", "run.method='exact'", "run.time=3000"])
    jacobian = np.array([[0, 0.8], [-1, -0.2]])
    noise = np.array([[16, -8], [-8, 20]])

    def matrix(omega):
        response = np.linalg.inv(-1j * omega * np.eye(2) - jacobian)
        return response @ noise @ response.conj().T

    exact = np.angle(sum(matrix(omega)[0, 1] for omega in np.sqrt(0.79) + np.linspace(-0.05, 0.05, 201)))
    lag = analysis["measured"]["phase_lag"]
    assert (lag["predator"], lag["prey"]) == ("A", "B")
    assert abs(lag["value"] - exact) < 4 * lag["error"] < 0.2
    assert abs(analysis["theory"]["mean_field"]["phase_lag"] - exact) < 1e-4
    spectrum = analysis["measured"]["spectrum"]
    assert_follows(spectrum, "B", np.array([matrix(omega)[1, 1].real for omega in spectrum["omega"]]))
    assert "Phase lag of A behind B" in popfield("analyze", "run.h5").stdout


def test_growth_has_no_spectrum():
    measured = analysis_of(model_file(IMMIGRATION.replace("rate = 1", "rate = 0")), ["run.time=100"])["measured"]
    assert not {"spectrum", "dynamic_structure_factor", "dispersion"} & measured.keys()


def test_the_sums_give_every_shell_and_sharpen_the_totals():
    sets = ["lattice.shape=[48,48]", "lattice.volume=1", "run.time=400", "run.replicas=1"]
    analysis = analysis_of(model_file(IMMIGRATION), sets)
    measured = analysis["measured"]
    shells = measured["dynamic_structure_factor"]
    assert len(shells) > 5 and all(shell["omega"] == shells[0]["omega"] for shell in shells)
    for spectrum in [measured["spectrum"], *shells]:
        assert spectrum["source"] == "slow_modes"
        rate = 2 - np.cos(spectrum.get("q", 0))
        assert_follows(spectrum, "A", 2 * 2 * rate / (rate ** 2 + np.array(spectrum["omega"]) ** 2))
    # The totals alone would give 25%.
    assert measured["spectrum"]["error"]["A"][1] < 0.1 * measured["spectrum"]["power"]["A"][1]
    dispersion = measured["dispersion"]
    rates = 2 - np.cos(dispersion["q"])
    assert dispersion["source"] == "slow_modes" and "spectral_peak" not in measured
    assert np.all(abs(dispersion["gamma"]["value"] - rates) < 4 * np.array(dispersion["gamma"]["error"]))
    np.testing.assert_allclose(analysis["theory"]["mean_field"]["dispersion"]["gamma"], rates, rtol=1e-9)


@pytest.mark.parametrize("sets", [[], ["record.correlate=false"]])
def test_the_restricted_model_has_a_peak_where_its_totals_oscillate(sets):
    measured = analysis_of(ROOT / "jobs/models/lotka-volterra-restricted.toml", sets)["measured"]
    assert measured["spectral_peak"].keys() == {"A", "B"}
    for peak in measured["spectral_peak"].values():
        # Read off the periodogram of the totals of a run that is ten times as long.
        assert abs(peak["omega"]["value"] - 0.114) < 4 * peak["omega"]["error"] < 0.03
        assert abs(peak["half_width"]["value"] - 0.015) < 4 * peak["half_width"]["error"] < 0.03
