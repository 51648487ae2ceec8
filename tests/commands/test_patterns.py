"""The peak of S(q) away from 0, and lengths that grow, against closed forms."""
import numpy as np
import pytest

from conftest import json_of, model_file, popfield, run

# Stable to uniform changes up to feed = 5, and Turing unstable from feed = (1 + 2/4)^2 = 2.25 on.
ACTIVATOR = """
parameters = { feed = 2.1 }
lattice = { shape = [64], volume = 1000 }
species.U = { hop = 0.5, initial = 2 }
species.V = { hop = 8, initial = "feed/2" }
reaction = [{ equation = "0 -> U", rate = 2 }, { equation = "U -> 0", rate = 1 },
            { equation = "U -> V", rate = "feed" }, { equation = "2 U + V -> 3 U", rate = 1 }]
run = { time = 300, seed = 1, method = "split", step = 0.02 }
record = { snapshots = 2, modes = 0, correlate = false }
"""

CROWDING = """
lattice = { shape = [200], volume = 20 }
species.N = { hop = 0.8, initial = 1 }
reaction = [{ equation = "N -> 2 N", rate = 1 },
            { equation = "N + N -> 0 + N", rate = 1, range = { kernel = "top-hat", width = 6 } }]
run = { time = 60, seed = 1 }
record = { snapshots = 1, modes = 0, correlate = false }
"""

OPINIONS = """
parameters = { doubt = 0 }
lattice = { shape = [2048], capacity = 1 }
species.Yes = { initial = 0.5 }
species.No = { initial = 0.5 }
reaction = [{ equation = "Yes + No -> Yes + Yes", rate = 1, range = "neighbour" },
            { equation = "No + Yes -> No + No", rate = 1, range = "neighbour" },
            { equation = "Yes -> No", rate = "doubt" }, { equation = "No -> Yes", rate = "doubt" }]
run = { time = 160, seed = 1, replicas = 8 }
[record]
every = 1
correlate = false
"""

# As it stands it is critical, and S = n (1 + (1 - exp(-2 eps t))/eps).
BIRTHS = """
parameters = { source = 0, death = 1 }
lattice = { shape = [1024] }
species.A = { hop = 1, initial = 4 }
reaction = [{ equation = "0 -> A", rate = "source" }, { equation = "A -> 2 A", rate = 1 },
            { equation = "A -> 0", rate = "death" }]
run = { time = 32, seed = 1, replicas = 8, method = "split", step = 0.05 }
record = { snapshots = 2, every = 1, correlate = false }
"""

WAVES = np.linspace(0.02, np.pi, 20001)


def activator_jacobians(feed, eps):
    return np.array([[feed - 1, 4], [-feed, -4]]) - eps[:, None, None] * np.diag([0.5, 8])


def activator_excess(feed):
    """S_UU less the shot noise, per volume, from the closed form of a 2 x 2 Lyapunov equation in counts."""
    eps = 2 - 2 * np.cos(WAVES)
    (a, b), (c, d) = activator_jacobians(feed, eps).transpose(1, 2, 0)
    uu, uv, vv = 4 + 4 * feed + 2 * eps, -4 * feed, 4 * feed + 8 * feed * eps
    determinant = a * d - b * c
    return -((determinant + d * d) * uu - 2 * b * d * uv + b * b * vv) / (2 * (a + d) * determinant) - 2


def peak_and_half_width(excess):
    high = WAVES[excess > excess.max() / 2]
    return WAVES[excess.argmax()], (high[-1] - high[0]) / 2


def bell_width(function):
    """The half width of the bell that best matches a function of r = 1, 2, ..."""
    widths = np.geomspace(1, 60, 2000)
    bells = 2.0 ** -(np.arange(1, len(function) + 1) / widths[:, None]) ** 2
    return widths[(bells @ function / np.linalg.norm(bells, axis=1)).argmax()]


def assert_agrees(estimate, expected, largest_error):
    assert abs(estimate["value"] - expected) < 4 * estimate["error"]
    assert estimate["error"] < largest_error


def test_a_pattern_below_the_threshold_has_the_peak_of_the_linear_noise():
    wavenumber, half_width = peak_and_half_width(activator_excess(2.1))
    run(model_file(ACTIVATOR))
    analysis = json_of("analyze", "run.h5")
    theory, measured = analysis["theory"], analysis["measured"]
    assert theory["peak_source"] == "linear_noise"
    assert theory["peak_wavenumber"]["U"] == pytest.approx(wavenumber, abs=1e-3)
    assert theory["peak_half_width"]["U"] == pytest.approx(half_width, abs=1e-3)
    assert theory["correlation_length"]["U"] == pytest.approx(1 / half_width, rel=1e-2)
    assert_agrees(measured["peak_wavenumber"]["U"], wavenumber, 0.04)
    assert_agrees(measured["peak_half_width"]["U"], half_width, 0.06)
    assert_agrees(measured["correlation_length"]["U"], 1 / half_width, 0.3)
    assert "V" not in measured["correlation_length"]
    assert "coarsening" not in measured
    assert "wavelength U" in popfield("analyze", "run.h5").stdout


def test_a_pattern_above_the_threshold_is_too_narrow_for_a_small_lattice():
    growth = np.linalg.eigvals(activator_jacobians(2.5, 2 - 2 * np.cos(WAVES))).real.max(axis=1)
    run(model_file(ACTIVATOR), sets=["feed=2.5", "lattice.shape=[32]", "run.time=100"])
    analysis = json_of("analyze", "run.h5", "--from", 60)
    theory, measured = analysis["theory"], analysis["measured"]
    assert theory["peak_source"] == "fastest_growing_mode" and "peak_half_width" not in theory
    assert theory["peak_wavenumber"] == pytest.approx(dict.fromkeys("UV", WAVES[growth.argmax()]), abs=1e-3)
    assert growth[np.searchsorted(WAVES, measured["peak_wavenumber"]["U"]["value"])] > growth.max() / 2
    assert "peak_half_width" not in measured and "correlation_length" not in measured
    assert 2 * np.pi / 32 <= measured["peak_half_width_bound"]["U"] + 1e-9 < 0.4


@pytest.mark.parametrize("shape", [[64, 48], [40, 40, 40], [3, 200]])
def test_the_predicted_peak_lies_at_one_eps_in_any_dimension(shape):
    """A shell mixes directions, along which that eps lies between these two wave numbers."""
    along_axis, _ = peak_and_half_width(activator_excess(2.1))
    along_diagonal = 2 * np.sqrt(3) * np.arcsin(np.sin(along_axis / 2) / np.sqrt(3))
    theory = json_of("theory", model_file(ACTIVATOR), sets=[f"lattice.shape={shape}"])
    assert along_diagonal < theory["peak_wavenumber"]["U"] < along_axis + 1e-3


def test_competition_through_a_kernel_peaks_where_its_transform_is_negative():
    transform = np.cos(np.outer(WAVES, np.arange(-6, 7))).mean(axis=1)
    damping = transform + 0.8 * (2 - 2 * np.cos(WAVES))
    wavenumber, half_width = peak_and_half_width((1 - transform) / damping)
    run(model_file(CROWDING))
    analysis = json_of("analyze", "run.h5")
    assert analysis["theory"]["peak_wavenumber"]["N"] == pytest.approx(wavenumber, abs=1e-3)
    assert analysis["theory"]["peak_half_width"]["N"] == pytest.approx(half_width, abs=1e-3)
    assert_agrees(analysis["measured"]["peak_wavenumber"]["N"], wavenumber, 0.04)
    assert "Peak of S(q)" in popfield("theory", "model.toml").stdout


@pytest.mark.parametrize("sets", [
    ["species.A.hop=0", "reaction.2.rate=0", "death=0", "run.replicas=1"],
    ["species.A.hop=0.002", "reaction.2.rate=0", "death=0", "run.replicas=2", "lattice.shape=[40,30]"],
    ["source=4", 'reaction.3.equation="2 A -> 0"', "reaction.2.rate=0", "lattice.shape=[128]"]],
    ids=["frozen", "slow", "rising to the edge"])
def test_no_peak_and_no_growth_is_claimed_where_there_is_none(sets):
    run(model_file(BIRTHS), sets=sets)
    analysis = json_of("analyze", "run.h5")
    assert not {"peak_wavenumber", "coarsening"} & analysis["measured"].keys()
    assert "peak_wavenumber" not in analysis["theory"]


def test_two_lengths_in_one_species_give_no_correlation_length():
    """A has a length of 1 from its own births, and one of 7 from the species that makes it."""
    run(model_file("""
        lattice = { shape = [512] }
        species.A = { hop = 1, initial = 1 }
        species.B = { hop = 4, initial = 2 }
        reaction = [{ equation = "0 -> B", rate = 0.16 }, { equation = "B -> 2 B", rate = 0.8 },
                    { equation = "B -> 0", rate = 0.88 }, { equation = "B -> B + A", rate = 0.5 },
                    { equation = "A -> 2 A", rate = 3 }, { equation = "A -> 0", rate = 4 }]
        run = { time = 1200, seed = 1, method = "split", step = 0.05 }
        record = { snapshots = 2, modes = 0, correlate = false }"""))
    analysis = json_of("analyze", "run.h5")
    for part in ("measured", "theory"):
        assert analysis[part]["correlation_length"].keys() == {"B"}
    assert_agrees(analysis["measured"]["correlation_length"]["B"], np.sqrt(4 / 0.08), 1)
    assert any("No correlation length for A" in note and "no single length" in note for note in analysis["notes"])


def opinion_function(time):
    """The chance that two walkers have met, which start r = 1, 2, ... apart and each jump at rate 1."""
    k = (np.arange(2000) + 0.5) * np.pi / 2000
    modes = np.exp(-2 * time * (1 - np.cos(k))) / np.tan(k / 2)
    return 1 - np.sin(np.outer(np.arange(1, 300), k)) @ modes / k.size


def test_the_voter_model_coarsens_as_its_exact_solution_does():
    run(model_file(OPINIONS), sets=["record.snapshots=10"])
    analysis = json_of("analyze", "run.h5")
    measured = analysis["measured"]
    growth = measured["coarsening"]
    assert growth["time"] == pytest.approx(np.arange(10, 161, 10))
    exact = np.array([bell_width(opinion_function(time)) for time in growth["time"]])
    assert np.all(np.abs(growth["length"]["Yes"] - exact) < 4 * np.array(growth["error"]["Yes"]))
    assert np.median(growth["error"]["Yes"] / exact) < 0.07
    assert_agrees(growth["exponent"]["Yes"], 0.5, 0.08)
    assert "correlation_length" not in measured and "correlations" not in analysis["theory"]
    assert (measured["correlations"]["snapshots"], measured["correlations"]["first_time"]) == (1, 160)
    on_three = json_of("analyze", "run.h5", ranks=3)["measured"]["coarsening"]
    assert on_three["length"]["No"] == pytest.approx(growth["length"]["No"], rel=1e-6)
    assert on_three["exponent"]["No"] == pytest.approx(growth["exponent"]["No"], rel=1e-6)


def test_the_recorded_modes_show_coarsening_in_a_run_with_the_default_snapshots():
    run(model_file(OPINIONS), sets=["run.time=64"])
    analysis = json_of("analyze", "run.h5")
    assert analysis["measured"]["coarsening"]["time"] == [64]
    assert "correlation_length" not in analysis["measured"]
    assert any("Set record.snapshots = 3.2" in note for note in analysis["notes"])


def test_lengths_stop_where_they_near_the_size_of_the_lattice():
    run(model_file(OPINIONS), sets=["lattice.shape=[160]", "run.replicas=32", "run.time=300", "record.snapshots=5"])
    growth = json_of("analyze", "run.h5")["measured"]["coarsening"]
    assert growth["time"][-1] < growth["nears_lattice_at"] < 100
    assert max(growth["length"]["Yes"]) < 160 / 20


def test_a_length_that_settles_is_no_coarsening_and_is_pooled_only_once_it_has():
    """C(r) is exponential, so S(q) has the Ornstein-Zernike form with length^2 = 1/(4 doubt)."""
    run(model_file(OPINIONS), sets=["doubt=0.04", "lattice.shape=[512]", "run.time=400", "record.snapshots=2"])
    measured = json_of("analyze", "run.h5")["measured"]
    assert "coarsening" not in measured
    assert measured["correlations"]["first_time"] >= 4
    assert_agrees(measured["correlation_length"]["Yes"], 2.5, 0.1)


def test_critical_branching_clusters_on_the_scale_of_diffusion():
    run(model_file(BIRTHS))
    growth = json_of("analyze", "run.h5")["measured"]["coarsening"]
    eps = 2 - 2 * np.cos(2 * np.pi * (np.arange(1024) + 1e-4) / 1024)
    function = np.fft.ifft((1 - np.exp(-2 * 32 * eps)) / eps).real[1:300]
    assert abs(growth["length"]["A"][-1] - bell_width(function)) < 4 * growth["error"]["A"][-1] < 3
    assert_agrees(growth["exponent"]["A"], 0.5, 0.1)
