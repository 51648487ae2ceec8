"""The sums over all slow modes, as a run makes them and carries them on."""
import functools
import os
import re
import resource
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from conftest import (DEMO, ROOT, assert_same, assert_same_products, command, error_of, json_of, model_file, mpiexec,
                      popfield, recorded, run)

MODEL = """
lattice.shape = [13, 11]
species = { A = { hop = 0.25, initial = 5 }, B = { hop = 0.4, initial = 5 } }
reaction = [
  { equation = "A -> 0", rate = 1 },
  { equation = "B -> 2 B", rate = 1 },
  { equation = "A + B -> 2 A", rate = 0.2 },
  { equation = "2 B -> B", rate = 0.04 },
]
run = { time = 70, seed = 1 }
record = { every = 0.5, snapshots = 0.5 }
"""
SPLIT = ["run.method=split", "run.step=0.1"]
QUICK = [*SPLIT, "record.snapshots=1000"]
STOP_AT_ONCE = ["--max-walltime", 0.001]


def standing_waves(length, reflecting):
    """The waves of one axis as rows, and their eps."""
    x = np.arange(length)
    q = (1 if reflecting else 2) * np.pi * x[:, None] / length
    waves = np.cos(q * (x + 0.5)) if reflecting else np.cos(q * x) + np.sin(q * x)
    return waves / np.linalg.norm(waves, axis=1, keepdims=True), 2 - 2 * np.cos(q[:, 0])


def sums_from_snapshots(data, reflecting):
    """The products, the terms and each shell's eps, of MODEL with a snapshot at every record."""
    on_grid = data["snapshots/time"] % 0.5 == 0
    a, b = (data[f"snapshots/count/{name}"][:, on_grid][:, ::data["slow_modes/record_stride"]].astype(float)
            for name in "AB")
    waves, axis_eps = zip(*map(standing_waves, a.shape[2:], reflecting))
    basis, eps = functools.reduce(np.kron, waves), functools.reduce(np.add.outer, axis_eps).ravel()

    def amplitudes(*fields):
        return np.stack([field.reshape(*a.shape[:2], -1) @ basis.T for field in fields], axis=2)

    n = amplitudes(a, b)
    drift = amplitudes(0.2 * a * b - a, b - 0.2 * a * b - 0.04 * b * (b - 1)) - np.outer([0.25, 0.4], eps) * n
    edges = [1e-12, *data["slow_modes/shells/edge"]]
    shells = [(lower < eps) & (eps <= upper) for lower, upper in zip(edges, edges[1:])]
    products, terms = np.zeros_like(data["slow_modes/products"]), np.zeros_like(data["slow_modes/terms"])
    classes, blocks, lags = terms.shape
    block_samples = 2**max(0, int(np.ceil(np.log2(a.shape[1] / blocks))))
    for replica, t in np.ndindex(a.shape[:2]):
        origins = np.arange(0, t, data["slow_modes/origin_stride"])
        origins = origins[t - 1 - origins < lags]
        cell = (replica % classes, t // block_samples)
        terms[cell][t - 1 - origins] += 1
        for number, shell in enumerate(shells):
            before = n[replica, t - 1][:, shell]
            later = [before, n[replica, t][:, shell], drift[replica, t - 1][:, shell],
                     (eps[shell] - eps[shell].mean()) * before]
            earlier = n[replica, origins][:, :, shell]
            products[cell][number, t - 1 - origins] += np.einsum("kam,obm->okab", later, earlier)
    return products, terms, [eps[shell] for shell in shells]


def assert_sums_match_snapshots(data, reflecting=(False, False)):
    products, terms, shells = sums_from_snapshots(data, reflecting)
    assert terms.sum(axis=(0, 1)).min() > 0
    np.testing.assert_array_equal(data["slow_modes/terms"], terms)
    np.testing.assert_array_equal(data["slow_modes/shells/modes"], [len(eps) for eps in shells])
    np.testing.assert_allclose(data["slow_modes/shells/eps"], [eps.mean() for eps in shells])
    np.testing.assert_allclose(data["slow_modes/shells/eps_variance"], [eps.var() for eps in shells], atol=1e-12)
    assert_same_products(data["slow_modes/products"], products)


def without_sums(data):
    return {name: values for name, values in data.items() if not name.startswith("slow_modes")}


@pytest.mark.parametrize("method", [SPLIT, []], ids=["split", "exact"])
@pytest.mark.parametrize("boundary", [("periodic", "periodic"), ("reflecting", "periodic")], ids="-".join)
def test_the_sums_are_those_of_the_snapshots(method, boundary):
    # The last record comes early, at an index that would otherwise be a sample.
    data = run(model_file(MODEL), sets=[*method, "run.time=69.8", 'lattice.boundary=["{}","{}"]'.format(*boundary)])
    assert (len(data["series/time"]) - 1) % data["slow_modes/record_stride"] == 0
    assert data["slow_modes/record_stride"] > 1
    assert_sums_match_snapshots(data, [kind == "reflecting" for kind in boundary])


def test_a_seed_that_spreads_and_a_population_that_dies_out_are_sampled_whole():
    seeds = ["species.A.initial={count=12, at=[6,5]}", "species.B.initial={count=1, at=[6,5]}"]
    data = run(model_file(MODEL), sets=[*seeds, "record.correlate=true", "run.replicas=6", "run.time=52"])
    last = data["series/total/B"][:, -1]
    assert last.min() == 0 < last.max()
    assert_sums_match_snapshots(data)


@pytest.mark.parametrize("replicas", [1, 11])
def test_the_sums_are_the_same_on_any_ranks(replicas):
    sets = [*QUICK, f"run.replicas={replicas}"]
    alone = run(model_file(MODEL), sets=sets)
    assert alone["slow_modes/terms"].any()
    for ranks in (2, 3, 4):
        assert_same(run("model.toml", sets=sets, ranks=ranks), alone)
    assert_same(run("model.toml", "--ranks-per-replica", 2, sets=sets, ranks=4), alone)


@pytest.mark.parametrize("replicas", [1, 3, 14])
def test_a_run_that_is_stopped_extended_and_repeated_equals_a_straight_one(replicas):
    sets = [*QUICK, f"run.replicas={replicas}"]
    straight = run(model_file(MODEL), sets=[*sets, "run.time=210"], output="straight.h5")
    short = run("model.toml", sets=[*sets, "run.time=52.8"], ranks=2)
    assert 4 * short["slow_modes/block_samples"] <= straight["slow_modes/block_samples"]
    popfield("resume", "run.h5", "--time", 210, *STOP_AT_ONCE, ranks=3, status=75)
    popfield("resume", "run.h5", ranks=2)
    assert_same(recorded("run.h5"), straight)
    popfield("resume", "run.h5", "--from-start", *STOP_AT_ONCE, status=75)
    popfield("resume", "run.h5", ranks=4)
    assert_same(recorded("run.h5"), straight)


def test_a_last_sample_that_rounding_puts_before_its_place_counts_once():
    sets = [*QUICK, "record.every=1.1"]
    straight = run(model_file(MODEL), sets=[*sets, "run.time=30"], output="straight.h5")
    assert straight["slow_modes/record_stride"] == 1 and 3 * 1.1 > straight["series/time"][3] == 3.3
    run("model.toml", sets=[*sets, "run.time=3.3"])
    popfield("resume", "run.h5", "--time", 30)
    assert_same(recorded("run.h5"), straight)


def test_replicas_of_an_interrupted_batch_count_once():
    sets = [*QUICK, "run.replicas=400", "run.time=6", "record.correlate=true"]
    straight = run(model_file(MODEL), sets=sets, output="straight.h5")
    popfield("run", "model.toml", "-o", "run.h5", *STOP_AT_ONCE, sets=sets, status=75)
    # Wherever these stop, or if they finish, the end is the same.
    for ranks in (3, 2):
        stopped = subprocess.run(command("resume", "run.h5", "--max-walltime", 0.7, ranks=ranks), capture_output=True,
                                 stdin=subprocess.DEVNULL, timeout=300)
        assert stopped.returncode in (0, 75), stopped.stderr
    popfield("resume", "run.h5")
    assert_same(recorded("run.h5"), straight)
    assert list(straight["slow_modes/ledger/end"]) == [400]


@pytest.mark.parametrize("lost", ["missing", "stale"])
def test_without_its_history_a_run_takes_only_later_origins(lost):
    first = run(model_file(MODEL), sets=[*QUICK, "run.time=20"])
    with h5py.File("run.h5", "r+") as file:
        if lost == "missing":
            del file["checkpoint/states/0_1/history"]
        else:
            file["checkpoint/states/0_1/history_samples"][1] -= 2
    popfield("resume", "run.h5", "--time", 40, ranks=2)
    data = recorded("run.h5")
    gap, samples = first["slow_modes/ledger/samples"][0], data["slow_modes/ledger/samples"][0]
    pairs = [t - 1 - origin for t in range(samples) for origin in range(0, t, data["slow_modes/origin_stride"])
             if t < gap or origin >= gap]
    terms = data["slow_modes/terms"].sum(axis=(0, 1))
    np.testing.assert_array_equal(terms, np.bincount(pairs, minlength=len(terms)))


@pytest.mark.parametrize("method", [SPLIT, []], ids=["split", "exact"])
def test_the_key_turns_the_sums_off_and_changes_nothing_else(method):
    sets = [*method, "run.time=10", "record.snapshots=5"]
    assert_same(run(model_file(MODEL), sets=[*sets, "record.correlate=false"]),
                without_sums(run("model.toml", sets=sets, output="correlated.h5")))


def test_a_file_without_sums_goes_on_without_them():
    run(model_file(MODEL), sets=[*QUICK, "run.time=5"])
    with h5py.File("run.h5", "r+") as file:
        del file["slow_modes"]
    popfield("resume", "run.h5", "--time", 10)
    assert "slow_modes/terms" not in recorded("run.h5")


def test_the_sums_grow_with_neither_sites_nor_time_nor_checkpoints():
    def size(side, end):
        data = run(model_file(MODEL), sets=[*QUICK, f"lattice.shape=[{side},{side}]", f"run.time={end}"])
        return sum(values.nbytes for name, values in data.items() if name.startswith("slow_modes"))

    def bytes_beside_sums():
        """A block of the sums takes its room when the run reaches it."""
        with h5py.File("run.h5") as file:
            return os.path.getsize("run.h5") - file["slow_modes/products"].id.get_storage_size()

    # Both lattices are large enough to have a mode in every shell.
    assert size(150, 60) == size(150, 2) == size(200, 2)
    before = bytes_beside_sums()
    with h5py.File("run.h5") as file:
        history = file["checkpoint/states/0_1/history"].nbytes
    for end in (3, 4, 5, 6):
        popfield("resume", "run.h5", "--time", end, ranks=1 + end % 2)
    assert bytes_beside_sums() - before < history


@pytest.mark.parametrize("replicas", [1, 4])
def test_a_fault_on_one_rank_stops_all_and_leaves_no_sums_of_lost_records(replicas):
    # The rate is no number on the first site that holds 20 of B.
    model = MODEL.replace('"A -> 0", rate = 1', '"A -> 0", propensity = "A + 0.001*A*sqrt(19.5 - B)"')
    sets = [f"run.replicas={replicas}", "record.every=0.1", "record.snapshots=1000", "run.time=100"]
    error_of("run", model_file(model), "-o", "run.h5", "-q", "--ranks-per-replica", 2, sets=sets, ranks=4, status=1)
    data = recorded("run.h5")
    samples = -(-len(data["series/time"]) // data["slow_modes/record_stride"]) if replicas == 1 else 0
    origins = range(0, samples - 1, data["slow_modes/origin_stride"])
    assert data["slow_modes/terms"][..., 0].sum() == len(origins)
    popfield("analyze", "run.h5")


@pytest.mark.parametrize("name, value", [
    ("species", [0, 2]), ("record_stride", 0), ("interval", [1.0, 2.0]), ("block_samples", 3), ("shells/modes", [1]),
    ("terms", np.zeros((1, 2, 3))), ("products", None),
])
def test_damaged_sums_are_refused(name, value):
    run(model_file(MODEL), sets=[*QUICK, "run.time=5"])
    with h5py.File("run.h5", "r+") as file:
        del file["slow_modes"][name]
        if value is not None:
            file["slow_modes"][name] = value
    assert "damaged" in error_of("analyze", "run.h5")
    assert "damaged" in error_of("resume", "run.h5", "--time", 6, "-q")


def test_check_tells_of_the_slow_modes_and_counts_them():
    def facts(*sets):
        text = popfield("check", DEMO, sets=sets).stdout
        return dict(re.findall(r"^  (slow modes|memory|file size): (.*)", text, re.M))

    sets = ["lattice.shape=[64,64]", "run.time=2"]
    on, off = facts(*sets), facts(*sets, "record.correlate=false")
    data = run(DEMO, sets=sets)
    modes, interval = re.fullmatch(r"about (\d+) are correlated, at intervals of (.*)", on["slow modes"]).groups()
    assert int(modes) == pytest.approx(data["slow_modes/shells/modes"].sum(), rel=0.1)
    assert float(interval) == pytest.approx(data["slow_modes/interval"])
    assert off["slow modes"] == "not correlated, because record.correlate is false"
    assert on["memory"] != off["memory"] and on["file size"] != off["file size"]


def test_a_wish_to_correlate_that_cannot_be_met_is_a_warning():
    sets = [*QUICK, "run.time=10", "record.every=5", "record.correlate=true"]
    for arguments in (["check", model_file(MODEL)], ["run", "model.toml", "-o", "run.h5"]):
        assert "has no effect, because record.every is too coarse" in popfield(*arguments, sets=sets).stderr


def test_a_lattice_that_fits_only_without_correlating_names_the_key():
    sets = [*QUICK, "lattice.shape=[8192,8192]"]
    done = subprocess.run(command("run", model_file(MODEL), "-o", "run.h5", sets=sets), capture_output=True, text=True,
                          timeout=60, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))
    assert done.returncode == 2 and "record.correlate = false" in done.stderr, done.stderr


def test_a_stored_unfinished_run_goes_on_with_its_own_plan_and_history():
    shutil.copy(ROOT / "tests/formats/unfinished/v1-slow-modes.h5", "run.h5")
    old = recorded("run.h5")
    assert "unfinished" in json_of("analyze", "run.h5")["run"]["status"]
    shutil.copy("run.h5", "repeated.h5")
    popfield("resume", "run.h5", ranks=2)
    popfield("resume", "repeated.h5", "--from-start")
    new = recorded("run.h5")
    assert_same(new, recorded("repeated.h5"))
    assert new["slow_modes/terms"].sum() > old["slow_modes/terms"].sum() > 0
    np.testing.assert_array_equal(new["slow_modes/shells/edge"], old["slow_modes/shells/edge"])
    assert json_of("analyze", "run.h5")["run"]["status"] == "complete"


def test_ranks_with_different_time_left_choose_the_same_batches():
    """As when one of them started late."""
    sets = [*QUICK, "run.replicas=20000", "run.time=6"]
    model = model_file(MODEL)
    one, other = (command("run", model, "-o", "run.h5", "--max-walltime", limit, sets=sets) for limit in (0.8, 100))
    done = subprocess.run([*mpiexec(), "-n", "1", *one, ":", "-n", "1", *other], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=60)
    assert done.returncode in (0, 75), done.stderr
