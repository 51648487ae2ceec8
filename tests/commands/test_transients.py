"""The simulated mean against time, beside mean field and one loop."""
import numpy as np

from conftest import ROOT, error_of, json_of, model_file, popfield

MODELS = ROOT / "jobs/models"


def test_one_loop_beats_mean_field_under_a_kernel_and_gains_with_the_volume():
    errors = {}
    for volume, replicas in (1, 200), (4, 100):
        popfield("run", MODELS / "spatial-bugs.toml", "-o", "run.h5", "--force",
                 sets=["lattice.shape=[1024]", f"lattice.volume={volume}", f"run.replicas={replicas}", "run.time=4",
                       "record.every=1", "record.snapshots=4", "V=1"])
        analysis = json_of("analyze", "run.h5")
        series, theory = analysis["measured"]["series"], analysis["theory"]["transient"]
        assert theory["time"] == series["time"]
        errors[volume] = [abs(theory[key]["A"][-1] - series["mean"]["A"][-1]) for key in ("mean_field", "one_loop")]
        errors[volume].append(3 * series["error"]["A"][-1])
    for mean_field, one_loop, noise in errors.values():
        assert one_loop + noise < mean_field - noise
    (field_1, loop_1, noise_1), (field_4, loop_4, noise_4) = errors.values()
    assert (loop_4 + noise_4) / (loop_1 - noise_1) < (field_4 - noise_4) / (field_1 + noise_1), errors


def test_analyze_sets_the_ensemble_beside_the_transient():
    popfield("run", MODELS / "sir-well-mixed.toml", "-o", "run.h5", sets=["run.replicas=2000", "run.time=2",
                                                                          "record.every=0.002"])
    analysis = json_of("analyze", "run.h5")
    series, theory = analysis["measured"]["series"], analysis["theory"]["transient"]
    assert len(theory["time"]) < len(series["time"]) and theory["time"][-1] == 2
    records = np.searchsorted(series["time"], theory["time"])
    mean, error = (np.array(series[key]["S"])[records] for key in ("mean", "error"))
    assert np.all(abs(mean - theory["one_loop"]["S"]) < 4 * error)
    assert np.any(abs(mean - theory["mean_field"]["S"]) > 4 * error)
    lines = popfield("analyze", "run.h5", "--csv", "tables").stdout.splitlines()
    assert lines[lines.index("Mean density against time") + 1].split() == \
        "time measured mean field closure one loop".split()
    with open("tables/densities.csv") as table:
        assert "one loop in time" in table.read()


def test_theory_prints_the_times_given():
    text = popfield("theory", MODELS / "bugs.toml", "--times", "0.5,8").stdout
    assert all(number in text for number in ("29.1875", "98.7331", "201.791"))
    assert "--times" in error_of("theory", MODELS / "bugs.toml", "--times=-1")


def test_large_bursts_do_not_overflow_the_variance():
    model = model_file('species.A = {}\nreaction = [{ equation = "0 -> 50000 A", rate = 1 }, '
                       '{ equation = "A -> 0", rate = 1 }]')
    variance = json_of("theory", model, "--times", 30)["transient"]["variance"]
    np.testing.assert_allclose([variance["one_loop"]["A"], variance["closure"]["A"]], 50000 * 50001 / 2, rtol=1e-6)
