import h5py
import numpy as np
import pytest
from conftest import DEMO, assert_same, error_of, model_file, popfield, recorded, run

SEED = """
lattice = { shape = [301, 420], capacity = 1 }
species = { S = { initial = 1 }, I = { initial = { count = 1, at = [150, 410] } }, R = {} }
reaction = [{ equation = "I + S -> I + I", range = "neighbour", rate = 9 }, { equation = "I -> R", rate = 0.1 }]
run = { time = 10, seed = 1 }
record = { every = 1 }
"""
BIRTH = """
species.A.initial = { count = 3 }
reaction = [{ equation = "A -> 2 A", rate = 1 }, { equation = "A -> 0", rate = 1.2 }]
run = { time = 5, seed = 1 }
record = { every = 1 }
"""


def test_a_spreading_seed_is_recorded_rightly_on_any_ranks():
    serial = run(model_file(SEED))
    for name in "SIR":
        counts = serial[f"snapshots/count/{name}"][0, -1]
        assert serial[f"series/total/{name}"][0, -1] == counts.sum() > 0
        wave = np.exp(-1j * serial["modes/q"][-1] * np.arange(420))
        assert complex(*serial[f"modes/amplitude/{name}"][0, -1, -1]) == pytest.approx(counts.sum(0) @ wave, rel=1e-6)
    for ranks in (2, 3, 4, 6):
        assert_same(run("model.toml", ranks=ranks), serial)


@pytest.mark.parametrize("method", ["exact", "split"])
def test_narrower_vectors_change_nothing(method):
    sets = [f"run.method={method}", "lattice.shape=[23,31]", "run.time=2"]
    widest = run(DEMO, sets=sets)
    for limit in ("avx2", "none"):
        assert_same(run(DEMO, "--simd", limit, sets=sets), widest)
    assert "avx2" in error_of("run", DEMO, "-o", "run.h5", "--simd", "mmx")


def test_a_thin_halo_rolls_back_and_changes_nothing():
    sets = ["run.method=exact", "lattice.shape=[23,31]", "run.time=2"]
    serial = run(DEMO, sets=sets)
    assert_same(run(DEMO, "--halo", 1, sets=sets, ranks=3), serial)
    with h5py.File("run.h5") as file:
        assert file.attrs["rollbacks"] > 0


@pytest.mark.parametrize("sets", [["run.replicas=5001"], ["run.replicas=301", "lattice.shape=[9]", "species.A.hop=1"]])
def test_an_ensemble_does_not_depend_on_the_sharing(sets):
    serial = run(model_file(BIRTH), sets=sets)
    assert_same(run("model.toml", sets=sets, ranks=3), serial)
    assert_same(run("model.toml", "--ranks-per-replica", 2, sets=sets, ranks=4), serial)


def test_split_names_what_it_cannot_run():
    message = error_of("run", model_file(SEED), "-o", "run.h5", sets=["run.method=split"])
    assert "lattice.capacity" in message and '"exact"' in message


def test_a_negative_propensity_is_reported_once_and_one_without_a_value_stops_the_run():
    model = model_file(BIRTH.replace("rate = 1 }", 'propensity = "2.5 - A" }'))
    assert popfield("run", model, "-o", "run.h5", sets=["run.replicas=9"], ranks=2).stderr.count("negative") == 1
    message = error_of("run", model, "-o", "other.h5", sets=["reaction.1.propensity=sqrt(A - 5)"], status=1)
    assert '"A -> 2 A" is not a number on a site with 3 A' in message


@pytest.mark.parametrize("sets", [
    ["lattice.shape=[16,16]", "species.A.initial=1", "reaction.1.rate=2", "run.time=100"],
    ["lattice.shape=[5]", "reaction.1.equation=2 A -> 1000000 A", "species.A.initial=5", "reaction.1.rate=0.1"],
    ["reaction.1.equation=A -> 1000000 A"],
])
def test_an_explosion_stops_the_exact_method_in_good_time(sets):
    assert "A exploded" in error_of("run", model_file(BIRTH), "-o", "run.h5", "-q", sets=sets, ranks=2, status=1)
    data = recorded("run.h5")
    assert data["series/total/A"].shape == (1, len(data["series/time"]))


def test_an_explosion_in_a_later_replica_keeps_the_earlier_ones_whole():
    rare = ["reaction.1.equation=A -> 1000000 A", "reaction.1.rate=0.01", "run.replicas=1000"]
    message = error_of("run", model_file(BIRTH), "-o", "run.h5", "-q", sets=rare, status=1)
    kept = recorded("run.h5")["series/total/A"]
    assert f"first {len(kept)} replicas" in message and kept.shape[1] == 6
    np.testing.assert_array_equal(kept, run("model.toml", sets=[*rare, f"run.replicas={len(kept)}"])["series/total/A"])
