import numpy as np
import pytest
from conftest import ROOT, assert_same, error_of, json_of, model_file, popfield, run

FISHER = ROOT / "jobs/models/fisher-front.toml"
GROWTH = """
lattice = { shape = [400], boundary = "reflecting", capacity = 1 }
species.A.initial = { density = 1, box = [[0, 3]] }
reaction = [{ equation = "A + 0 -> A + A", range = "neighbour", rate = 3 }]
run = { time = 400, seed = 1, replicas = 100 }
record = { every = 2, front = 0 }
"""
WALKER = """
lattice.shape = [61, 60]
species.A = { hop = 0.5, initial = { count = 1, at = [3, 58] } }
reaction = [{ equation = "A -> 2 A", rate = 1 }, { equation = "A -> 0", rate = 1 }]
run = { time = 16, seed = 1, replicas = 4000 }
record = { every = 1 }
"""
CLOUD = """
lattice = { shape = [150], volume = 200 }
species.A = { hop = 0.5, initial = { density = 10, box = [[0, 3]] } }
run = { time = 200, seed = 1, method = "split", step = 0.2 }
record = { every = 4, front = 0, modes = 0 }
"""
OUTBREAK = """
parameters.lambda = 4.66571  # The threshold.
lattice = { shape = [72, 72], capacity = 1 }
species = { S.initial = 1, I.initial = { count = 1, at = "centre" }, R = {} }
reaction = [{ equation = "I + S -> I + I", range = "neighbour", rate = "lambda" }, { equation = "I -> R", rate = 1 }]
run = { time = 40, seed = 1, replicas = 200 }
record = { every = 1, modes = 0, front = "radial" }
"""


def agrees(measured, value, allowance=0):
    return abs(measured["value"] - value) < 4 * measured["error"] + allowance


def speed(model, **options):
    run(model, **options)
    return json_of("analyze", "run.h5")["measured"]["front_speed"]["A"]


def test_an_exclusion_front_moves_at_half_the_birth_rate_with_a_poisson_error():
    run(model_file(GROWTH))
    measured = json_of("analyze", "run.h5")["measured"]
    front = measured["front"]["species"]["A"]
    assert agrees(measured["front_speed"]["A"], 1.5)
    assert front["to"] < 400 / 1.5, "the window ends before the wall"
    expected_error = np.sqrt(1.5 / (front["to"] - front["from"]) / 100)
    assert measured["front_speed"]["A"]["error"] == pytest.approx(expected_error, rel=4 / np.sqrt(200))


def test_a_flat_eden_front_moves_near_its_known_speed():
    eden = speed(model_file(GROWTH), sets=["lattice.shape=[500,128]", 'lattice.boundary=["reflecting","periodic"]',
                                           "species.A.initial.box=[[0,1],[0,128]]", "reaction.1.rate=4",
                                           "run.replicas=6", "run.time=170", "record.modes=0"])
    assert agrees(eden, 2.47, allowance=0.005) and eden["error"] < 0.025


def test_a_fisher_front_approaches_linear_spreading_from_below():
    sets = ["lattice.shape=[170]", "run.time=70", "record.snapshots=70", "record.modes=0"]
    speeds = [speed(FISHER, sets=[*sets, f"N={n}", f"run.replicas={r}"]) for n, r in ((10, 40), (100, 20), (3000, 4))]
    kappa = np.linspace(0.5, 1.5, 100001)
    limit = json_of("theory", FISHER)["mean_field"]["front_speed"]
    assert limit == pytest.approx(np.min((1 + 2 * (np.cosh(kappa) - 1)) / kappa), rel=1e-9)
    for slower, faster in zip(speeds, [*speeds[1:], {"value": limit, "error": 0}]):
        assert faster["value"] - slower["value"] > 2 * np.hypot(slower["error"], faster["error"])


def test_predicted_speeds_reach_their_continuum_forms():
    front = json_of("theory", FISHER, sets=["D=1e6", "N=1e8"])["front"]
    assert front["brunet_derrida"] == pytest.approx(1e3 * (2 - np.pi**2 / np.log(1e8)**2), rel=1e-6)
    theory = json_of("theory", ROOT / "jobs/models/predator-invasion.toml")
    assert theory["front"]["bound"] == pytest.approx(2 * np.sqrt(0.05 * 50 - 1))
    assert theory["front"]["bound_with_D_R"] == pytest.approx(2 * np.sqrt(theory["tauber"]["D"] * 1.5))


def test_radial_fronts_are_the_same_recorded_or_from_snapshots_on_any_ranks():
    text = (ROOT / "jobs/models/sir-wave.toml").read_text()
    sets = ["lattice.shape=[71,83]", "run.time=24", "record.every=1", "record.snapshots=1"]
    assert_same(run(model_file(text), sets=sets, ranks=4), run("model.toml", sets=sets))
    recorded = json_of("analyze", "run.h5")["measured"]
    run(model_file(text.replace('front = "radial"', "")), sets=sets)
    found = json_of("analyze", "run.h5", ranks=3)["measured"]
    assert (recorded["front"]["source"], found["front"]["source"]) == ("records", "snapshots")
    assert found["front"]["species"] == recorded["front"]["species"]
    # A step down, a pulse and a step up belong to one wave.
    ends = [found["front"]["species"][name]["position"][-1] for name in "SIR"]
    assert min(ends) > 15 and max(ends) - min(ends) < 5


def refusal(model, species, **options):
    """The reason that is given in place of a speed."""
    run(model, **options)
    analysis = json_of("analyze", "run.h5")
    assert "front_speed" not in analysis["measured"] and analysis["measured"]["regime"]["name"] != "front"
    return next(note for note in analysis["notes"] if note.startswith(f"No speed for a front of {species}:"))


@pytest.mark.parametrize("sets", [["species.A.initial=0.1"],
                                  ["lattice.shape=[3,9]", "species.A.initial.box=[[0,3],[0,1]]"]])
def test_a_front_needs_a_seed(sets):
    assert "record.front has no place to start" in error_of("run", model_file(GROWTH), "-o", "run.h5", sets=sets)


@pytest.mark.parametrize("sets, reason", [
    ([], "less than three times the error"), (["run.replicas=3"], "widens about as fast as it moves"),
    (["lattice.volume=2e4"], "widens about as fast as it moves")])
def test_a_cloud_that_diffuses_is_refused_a_speed(sets, reason):
    assert reason in refusal(model_file(CLOUD), "A", sets=sets)


def test_a_front_that_is_still_gathering_speed_is_refused_one():
    sets = ["lattice.shape=[60]", "N=1e5", "run.time=7", "record.every=0.25", "run.replicas=2", "record.modes=0",
            "species.A.initial.box=[[0,20]]", "species.A.initial.density=0.2"]
    assert "not a steady front yet" in refusal(FISHER, "A", sets=sets)


def test_a_front_with_too_few_records_is_refused_a_speed():
    assert "too few records" in refusal(model_file(GROWTH), "A", sets=["record.every=60", "run.replicas=2"])


def test_a_few_critical_clusters_are_refused_a_speed_by_their_spread():
    sets = ["lattice.shape=[128,128]", "run.replicas=30", "run.seed=2", "run.time=30"]
    assert "near a critical point" in refusal(model_file(OUTBREAK), "I", sets=sets)


def test_a_critical_outbreak_has_exponents_from_before_the_edge_and_no_speed():
    refusal(model_file(OUTBREAK), "I")
    spreading = json_of("analyze", "run.h5")["measured"]["spreading"]
    # Dynamical percolation. Times this short add some 0.05 to theta.
    assert agrees(spreading["delta"], 0.092) and agrees(spreading["theta"], 0.586 + 0.05)
    assert agrees(spreading["z"], 1.13) and spreading["z"]["error"] < 0.03
    assert spreading["local_slope"]["z"]["time"][-1] < spreading["edge_time"] < 20


@pytest.mark.parametrize("sets", [["lattice.shape=[16]", "species.A.initial.at=[3]"],
                                  ['lattice.boundary="reflecting"', "species.A.initial.at=[7,30]"]])
def test_spreading_ends_before_the_nearest_edge_or_image(sets):
    run(model_file(WALKER), sets=[*sets, "run.time=64", "record.every=0.5", "run.replicas=1000", "record.modes=0"])
    spreading = json_of("analyze", "run.h5")["measured"]["spreading"]
    assert agrees(spreading["z"], 2) and spreading["edge_time"] < 16


def test_outbreaks_that_die_out_do_not_lower_the_speed_of_the_others():
    sets = ["lattice.shape=[150]", "species.I.initial.count=1", "run.time=50", "run.replicas=16", "record.modes=0"]
    run(ROOT / "jobs/models/sir-wave.toml", sets=[*sets, "lattice.volume=200", "record.snapshots=50"])
    measured = json_of("analyze", "run.h5")["measured"]
    assert 3 < measured["front"]["species"]["R"]["replicas"] < 13
    assert agrees(measured["front_speed"]["R"], measured["front_speed"]["I"]["value"])


def test_a_front_that_retreats_has_a_negative_speed():
    run(model_file("""
    lattice = { shape = [80], boundary = "reflecting", volume = 2000 }
    species.U = { hop = 2, initial = { density = 1, box = [[0, 50]] } }
    reaction = [{ equation = "U -> 0", rate = 0.75 }, { equation = "2 U -> 3 U", rate = 1.75 },
                { equation = "3 U -> 2 U", rate = 1 }]
    run = { time = 130, seed = 1, method = "split", step = 0.02 }
    record = { every = 1, front = 0, modes = 0 }
    """))
    assert agrees(json_of("analyze", "run.h5")["measured"]["front_speed"]["U"], np.sqrt(2 / 2) * (1 - 1.5), 0.01)


def test_a_seed_with_nothing_recorded_is_told_what_to_set():
    run(model_file(GROWTH.replace("record = { every = 2, front = 0 }", "")), sets=["run.replicas=1"])
    assert "front = 0 under [record]" in " ".join(popfield("analyze", "run.h5").stdout.split())


def test_a_critical_branching_walk_spreads_by_its_closed_forms():
    run(model_file(WALKER), ranks=2)
    spreading = json_of("analyze", "run.h5")["measured"]["spreading"]
    last = {key: {part: spreading[key][part][-1] for part in ("value", "error")} for key in ("survival", "spread")}
    assert agrees(last["survival"], 1 / 17) and agrees(last["spread"], 4 * 0.5 * 16)
    assert agrees(spreading["delta"], np.log(17 / 5) / np.log(4)) and spreading["delta"]["error"] < 0.06
    assert agrees(spreading["theta"], 0) and agrees(spreading["z"], 2)
