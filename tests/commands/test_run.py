import resource
import subprocess
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from conftest import DEMO, assert_same, command, error_of, json_of, model_file, popfield, recorded, run

SMALL = ["lattice.shape=[23,301]", "run.time=2", "record.snapshots=1"]
EXPLODING = """
lattice.shape = [5]
species.A = { hop = 0.1, initial = 10 }
reaction = [{ equation = "A -> 2 A", rate = 1 }]
run = { time = 100, method = "split", step = 0.1, seed = 1 }
record = { every = 1, snapshots = 5 }
"""


def test_the_run_file_has_the_documented_layout():
    data = run(DEMO, sets=SMALL, ranks=2)
    np.testing.assert_array_equal(data["series/time"], [0, 0.5, 1, 1.5, 2])
    np.testing.assert_array_equal(data["snapshots/time"], [0, 1, 2])
    assert data["snapshots/count/A"].shape == (1, 3, 23, 301)
    np.testing.assert_array_equal(data["snapshots/count/B"].sum(axis=(2, 3)), data["series/total/B"][:, ::2])
    with h5py.File("run.h5") as file:
        attributes = [file.attrs[name] for name in ("format", "format_version", "ranks", "seed", "status")]
        assert attributes == ["popfield", 2, 2, 1, "complete"]
        assert popfield("--version").stdout.split() == ["popfield", file.attrs["version"]]
        assert file["snapshots/count/A"].compression == "gzip"


@pytest.mark.parametrize("shape, boundary", [("[23,301]", '["reflecting","periodic"]'), ("[700]", "periodic")])
def test_modes_equal_a_direct_sum_over_the_snapshots(shape, boundary):
    data = run(DEMO, sets=[*SMALL, f"lattice.shape={shape}", f"lattice.boundary={boundary}"], ranks=3)
    counts = data["snapshots/count/A"][0, -1]
    assert len(data["modes/q"]) == 16 * counts.ndim
    for axis, q, (real, imaginary) in zip(data["modes/axis"], data["modes/q"], data["modes/amplitude/A"][0, -1]):
        profile = np.moveaxis(counts, axis, 0).reshape(counts.shape[axis], -1).sum(axis=1)
        x = np.arange(len(profile))
        wave = np.cos(q * (x + 0.5)) if counts.ndim == 2 and axis == 0 else np.exp(-1j * q * x)
        assert complex(real, imaginary) == pytest.approx(profile @ wave, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("sets", [SMALL, [*SMALL, "lattice.shape=[2,2]"], [*SMALL, "lattice.shape=[613,431]"]])
def test_every_number_is_the_same_on_any_rank_count(sets):
    serial = run(DEMO, sets=sets)
    for ranks in (2, 3, 4, 6):
        assert_same(run(DEMO, sets=sets, ranks=ranks), serial)


def test_replicas_differ_and_do_not_depend_on_the_sharing():
    sets = [*SMALL, "lattice.shape=[5,7]", "run.replicas=23"]
    serial = run(DEMO, sets=sets)
    assert len({frame.tobytes() for frame in serial["snapshots/count/A"]}) == 23
    assert_same(run(DEMO, sets=sets, ranks=3), serial)
    assert_same(run(DEMO, "--ranks-per-replica", 2, sets=sets, ranks=5), serial)


def test_recording_does_not_change_the_trajectory():
    often = run(DEMO, sets=[*SMALL, "record.every=0.1"])
    seldom = run(DEMO, sets=[*SMALL, "record.every=2", "record.modes=0", "record.snapshots=2"])
    np.testing.assert_array_equal(often["snapshots/count/A"][:, -1], seldom["snapshots/count/A"][:, -1])


def test_the_stored_model_repeats_a_run_whose_seed_and_step_were_chosen():
    text = DEMO.read_text().replace("seed = 1\n", "").replace("step = 0.1\n", "")
    notes = popfield("run", model_file(text), "-o", "first.h5", sets=SMALL, ranks=2).stderr
    assert "run.seed is not given" in notes and "run.step is not given; using 0.1" in notes
    with h5py.File("first.h5") as file:
        stored = file["model"][()].decode()
    assert_same(run(model_file(stored)), recorded("first.h5"))


def test_times_between_steps_are_rounded_with_a_warning():
    warnings = popfield("run", DEMO, "-o", "run.h5", sets=[*SMALL, "run.time=0.95", "record.every=0.33"]).stderr
    assert "running to 1" in warnings and "using 0.3" in warnings
    np.testing.assert_allclose(recorded("run.h5")["series/time"], [0, 0.3, 0.6, 0.9, 1])


@pytest.mark.parametrize("override, cause", [
    ("run.tmie=1", "unknown key 'run.tmie'"),
    ("reaction.1.equation=C -> 0", "unknown species 'C'"),
    ("mu=-1", "lotka-volterra.toml:22"),
    ("mu=mu+1", "cycle"),
    ("lattice.shape=[3000000,3000000]", "too large for memory"),
    ("run.step=5", "largest allowed step is 1,"),
])
def test_bad_input_exits_2_with_one_message(override, cause, tmp_path):
    assert cause in error_of("run", DEMO, "-o", "run.h5", sets=[override], ranks=2)
    assert not list(tmp_path.iterdir())


def test_an_existing_file_is_kept(tmp_path):
    (tmp_path / "run.h5").write_text("precious")
    assert "--force" in error_of("run", DEMO, "-o", "run.h5", sets=SMALL, ranks=2)
    assert "cycle" in error_of("run", DEMO, "-o", "run.h5", "--force", sets=["mu=mu"])
    assert (tmp_path / "run.h5").read_text() == "precious"
    assert "No such file" in error_of("run", DEMO, "-o", "missing/run.h5", sets=SMALL, ranks=2)


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_exploding_population_stops_and_keeps_its_records(ranks):
    assert "A exploded" in error_of("run", model_file(EXPLODING), "-o", "run.h5", "-q", ranks=ranks, status=1)
    data = recorded("run.h5")
    totals = data["series/total/A"][0]
    assert len(totals) == len(data["series/time"]) and totals[-1] > 2**31
    assert np.all(np.diff(totals.astype(float)) > 0)
    assert data["snapshots/count/A"].shape == (1, 4, 5)
    assert "exploded" in popfield("analyze", "run.h5").stdout


def test_a_short_demo_finds_the_one_loop_shift():
    run(DEMO, sets=["lattice.shape=[32,32]", "run.time=12000"], ranks=2)
    result = json_of("analyze", "run.h5", ranks=2)
    omega, theory = result["measured"]["omega"], result["theory"]
    shift = theory["one_loop"]["omega"] - theory["mean_field"]["omega"]
    assert omega["error"] < 0.1 * abs(shift)
    assert omega["value"] == pytest.approx(theory["one_loop"]["omega"], abs=0.1 * abs(shift) + 3 * omega["error"])


def test_every_example_passes_check():
    names = [line.split()[0] for line in popfield("example").stdout.splitlines()]
    assert "lotka-volterra" in names
    for name in names:
        assert popfield("check", model_file(popfield("example", name).stdout)).stderr == "", name
    assert "0.02 * n_B * (n_B - 1)" in popfield("check", DEMO).stdout
    assert "did you mean 'lotka-volterra'" in error_of("example", "lotka-voltera")
    assert "did you mean 'theory'" in error_of("theroy")


def test_xdmf_selects_each_snapshot():
    data = run(DEMO, sets=[*SMALL, "lattice.shape=[3,5,4,6]", "run.replicas=2"])
    grids = ElementTree.fromstring(popfield("xdmf", "run.h5", "--replica", 1).stdout).findall("Domain/Grid/Grid")
    assert [float(grid.find("Time").get("Value")) for grid in grids] == [0, 1, 2]
    selection, source = grids[2].find("Attribute[@Name='B']/DataItem")
    start, _, count = np.array(selection.text.split(), dtype=int).reshape(3, -1)
    path, dataset = source.text.split(":/")
    picked = recorded(path)[dataset][tuple(map(slice, start, start + count))]
    np.testing.assert_array_equal(picked.squeeze(), data["snapshots/count/B"][1, 2, 1])


def test_running_out_of_memory_is_an_error_and_no_crash():
    # The exact method reserves 2 GiB for the rates of so many reactions.
    reactions = '[[reaction]]\nequation = "A -> B"\nrate = 1\n' * 4000
    model = model_file("species = { A = { initial = 1 }, B = {}, C = {}, D = {} }\nrun = { time = 1, seed = 1 }\n"
                       + reactions)
    done = subprocess.run(command("run", model, "-o", "run.h5"), capture_output=True, text=True, timeout=60,
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))
    assert done.returncode == 1 and done.stderr.startswith("error: out of memory"), done.stderr
