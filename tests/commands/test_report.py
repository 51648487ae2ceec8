"""The report's data, the CSV files and the documented h5py lines, against the run file."""
import base64
import csv
import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from conftest import DEMO, ROOT, error_of, json_of, model_file, popfield, run

SMALL = ["lattice.shape=[12,10]", "run.time=4", "record.snapshots=1"]
WALKERS = """
[lattice]
shape = {}
volume = 2
[species.A]
hop = 0.1
initial = [0.5, {{ density = 5, box = {} }}]
[run]
time = 0.1
method = "split"
step = 0.1
seed = 3
"""


def page_data(*arguments, **options):
    popfield("report", *arguments, "-o", "page.html", **options)
    return json.loads(re.search(r'id="data">([^<]*)</script>', Path("page.html").read_text())[1])


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.reader(file))[1:]


@pytest.mark.parametrize("shape, block, ranks", [([2051], [3], 1), ([1030, 1027], [3, 3], 3), ([6, 5, 7], [1, 1], 2)])
def test_pictures_are_block_means_of_the_snapshots(shape, block, ranks):
    box = [[0, length // 2 + 1] for length in shape]
    counts = run(model_file(WALKERS.format(shape, box)))["snapshots/count/A"][0]
    lattice = page_data("run.h5", ranks=ranks)["runs"][0]["lattice"]
    assert len(lattice["species"]["A"]) == len(counts) == 2
    for picture, frame in zip(lattice["species"]["A"], counts):
        expected = (frame[:, :, 3] if len(shape) == 3 else frame) / 2
        for axis, sites in enumerate(block):
            starts = np.arange(0, shape[axis], sites)
            expected = np.add.reduceat(expected, starts, axis)
            expected = (expected.swapaxes(axis, -1) / np.diff([*starts, shape[axis]])).swapaxes(axis, -1)
        step = (picture["high"] - picture["low"]) / 255
        levels = np.frombuffer(base64.b64decode(picture["levels"] + "=="), np.uint8)
        np.testing.assert_allclose(picture["low"] + step * levels, expected.ravel(), rtol=0, atol=0.501 * step)


def test_runs_of_one_name_are_labelled_by_their_folders():
    run(DEMO, sets=SMALL)
    paths = ["a/old/run.h5", "b/old/run.h5", "a/new/one.h5", "b/one.h5", "b/other.h5"]
    for path in paths:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy("run.h5", path)
    labels = [entry["file"] for entry in page_data(*paths)["runs"]]
    assert labels == ["a/old/run.h5", "b/old/run.h5", "new/one.h5", "b/one.h5", "other.h5"]


def test_runs_share_the_page_and_thinning_keeps_the_extremes():
    sets = ["lattice.shape=[2,2]", "run.time=2000", "record.every=0.1", "record.snapshots=10"]
    totals = run(DEMO, sets=sets)["series/total/B"][0] / 4
    shutil.copy("run.h5", "copy.h5")
    runs = page_data("run.h5", "copy.h5", "--from", 7)["runs"]
    assert [(entry["file"], entry["run"]["from"]) for entry in runs] == [("run.h5", 7), ("copy.h5", 7)]
    curve = runs[1]["figures"][0]["curves"][1]
    assert len(curve["y"]) < len(totals) and (min(curve["y"]), max(curve["y"])) == (totals.min(), totals.max())
    np.testing.assert_array_equal(curve["y"], totals[np.rint(np.array(curve["x"]) * 10).astype(int)])
    times = runs[1]["lattice"]["times"]
    assert len(times) <= 128 and (times[0], times[-1]) == (0, 2000)


def test_csv_files_hold_the_figures_and_numbers_and_no_formula():
    totals = run(DEMO, sets=[*SMALL, "run.replicas=3", "title='=SUM(1,\"2\")'"])["series/total/A"] / 120
    analysis = json_of("analyze", "run.h5", "--csv", "out/tables", ranks=2)
    figures = {figure["name"] + ".csv" for figure in page_data("run.h5")["runs"][0]["figures"]}
    assert {path.name for path in Path("out/tables").iterdir()} == figures | {"numbers.csv"}
    curve = np.array([row[3:] for row in rows_of("out/tables/densities.csv") if row[0] == "A"], float)
    np.testing.assert_allclose(curve.T, [totals.mean(0), totals.std(0, ddof=1) / np.sqrt(3)], atol=1e-12)
    numbers = {name: value for name, value, _ in rows_of("out/tables/numbers.csv")}
    assert numbers["run.title"] == "'=SUM(1,\"2\")"
    assert numbers["run.model"].lstrip("'") == analysis["run"]["model"]
    assert float(numbers["theory.mean_field.omega"]) == pytest.approx(np.sqrt(0.79))
    assert float(numbers["theory.one_loop.omega"]) == analysis["theory"]["one_loop"]["omega"]


def test_sweeps_and_figure_files_draw_the_shifts():
    popfield("sweep", DEMO, "--vary", "lambda=0.08,0.1", "-o", "runs", sets=["lattice.shape=[8,8]", "run.time=1500"])
    paths = ["runs/lambda=0.08.h5", "runs/lambda=0.1.h5"]
    analysis = json_of("analyze", paths[1])
    omega, theory = analysis["measured"]["omega"], analysis["theory"]
    expected = [0.1, omega["value"] - theory["mean_field"]["omega"], omega["error"]]

    popfield("report", *paths, "--csv", "t", "-o", "page.html")
    last = {row[0]: row[2:] for row in rows_of("t/sweep_shift_of_omega.csv")}
    np.testing.assert_allclose(np.array(last["measured"], float), expected)
    assert float(last["one loop"][1]) == pytest.approx(theory["one_loop"]["omega"] - theory["mean_field"]["omega"])
    assert float(last["Täuber R"][1]) == pytest.approx(theory["tauber"]["omega"] - theory["tauber"]["omega0"])

    figures = model_file("[[figure]]\nname = 'f'\nruns = '*.h5'\nx = 'lambda'\n"
                         "where = 'measured.shift.density.B.resolved'\ncurves = [{ y = 'measured.shift.omega' }]")
    popfield("report", paths[1], "--figures", figures, "--csv", "t", "-o", "page.html")
    np.testing.assert_allclose(np.array(rows_of("t/f.csv")[0][2:], float), expected)


def test_the_histogram_counts_each_outbreak_once():
    sets = ["lattice.shape=[12,12]", "run.replicas=30"]
    sizes = run(ROOT / "jobs/models/sir.toml", sets=sets)["series/total/R"][:, -1].astype(int)
    popfield("analyze", "run.h5", "--csv", ".")
    starts, counts = np.array([row[2:4] for row in rows_of("final_size.csv")], float).T
    assert starts[1] - starts[0] > 1
    np.testing.assert_array_equal(counts, np.histogram(sizes, [*starts, np.inf])[0])


def test_a_run_file_is_never_overwritten():
    run(DEMO, sets=SMALL)
    shutil.copy("run.h5", "renamed")
    for output in ["run.h5", "renamed"]:
        assert "run file" in error_of("report", "run.h5", "-o", output)
    assert "folder" in error_of("report", "run.h5", "-o", "missing/page.html", ranks=2)
    assert "folder" in error_of("analyze", "run.h5", "--csv", "renamed")
    assert sorted(path.name for path in Path().iterdir()) == ["renamed", "run.h5"]
    assert h5py.is_hdf5("run.h5") and h5py.is_hdf5("renamed")


def test_a_bad_run_file_gets_one_line():
    run(DEMO, sets=SMALL)
    whole = Path("run.h5").read_bytes()
    Path("short.h5").write_bytes(whole[:len(whole) // 2])
    Path("text.h5").write_text("no HDF5")
    h5py.File("foreign.h5", "w").close()
    shutil.copy("run.h5", "later.h5")
    with h5py.File("later.h5", "r+") as later:
        later.attrs.modify("format_version", 99)
    with h5py.File("run.h5") as good:
        chunk = good["snapshots/count/B"].id.get_chunk_info(0)
    Path("holed.h5").write_bytes(whole[:chunk.byte_offset] + bytes(chunk.size) + whole[chunk.byte_offset + chunk.size:])
    cases = [("short", "cut short", 3), ("text", "not a popfield", 1), ("foreign", "not a popfield", 2),
             ("later", "version 99", 1), ("holed", "damaged", 2)]
    for name, words, ranks in cases:
        line = error_of("report", f"{name}.h5", "-o", "page.html", ranks=ranks)
        assert words in line and f"{name}.h5" in line
    assert not Path("page.html").exists()


def test_the_documented_lines_read_a_run(capsys):
    run(DEMO, sets=SMALL)
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/run-file.md").read_text(), re.S)[1], names)
    assert capsys.readouterr().out == f"{names['lattice'].sum()} of A on 120 sites at time 4\n"
    assert "[species.A]" in names["model"]
