"""Sweeps against single runs, and their report against `analyze` and the mean-field formulas."""
import json
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import DEMO, assert_same, command, error_of, json_of, model_file, popfield, recorded, run

SMALL = ["lattice.shape=[8,8]", "run.time=5"]
UNSEEDED = """
parameters = { k = 1, unused = 0 }
species.A = { initial = 100 }
reaction = [{ equation = "A -> 0", rate = "k" }]
run = { time = 1 }
"""


def stored_model(path):
    with h5py.File(path) as file:
        return file["model"].asstr()[()]


def seed_of(path):
    return re.search(r"seed = (\d+)", stored_model(path))[1]


def test_a_point_is_the_same_run_however_it_is_reached():
    vary = ["--vary", "lambda=0.1,0.2", "--vary", "mu=1,2"]
    popfield("sweep", DEMO, *vary, "-o", "all", sets=SMALL, ranks=2)
    listed = [line.split("\t")[1] for line in popfield("sweep", DEMO, *vary, "-o", "all", "--list").stdout.splitlines()]
    assert listed == sorted(map(str, Path("all").iterdir())) and listed[1] == "all/lambda=0.1_mu=2.h5"
    assert len({seed_of(path) for path in listed}) == 4
    popfield("sweep", DEMO, "--vary", "mu=3,2.0", "--vary", "lambda=1e-1", "--point", 1, "-o", "one", sets=SMALL)
    assert [path.name for path in Path("one").iterdir()] == ["lambda=0.1_mu=2.h5"]
    assert_same(recorded("one/lambda=0.1_mu=2.h5"), recorded(listed[1]))
    assert_same(run(DEMO, sets=[*SMALL, "mu=2", f"run.seed={seed_of(listed[1])}"]), recorded(listed[1]))

    written = [Path(path).stat().st_mtime_ns for path in listed]
    assert popfield("sweep", DEMO, *vary, "-o", "all", sets=SMALL).stdout.count("finished already") == 4
    assert "rho is 50 there, and 40 here" in error_of("sweep", DEMO, *vary, "-o", "all", sets=[*SMALL, "rho=40"])
    assert written == [Path(path).stat().st_mtime_ns for path in listed]


def test_jobs_without_a_seed_agree_on_one():
    arguments = ["sweep", model_file(UNSEEDED), "--vary", "unused=1,2", "-o", "runs"]
    jobs = [subprocess.Popen(command(*arguments, "--point", point)) for point in range(2)]
    assert [job.wait() for job in jobs] == [0, 0]
    assert popfield(*arguments).stdout.count("finished already") == 2
    first, second = (recorded(f"runs/unused={value}.h5")["series/total/A"] for value in (1, 2))
    assert (first != second).any()


def test_a_sweep_that_stopped_early_goes_on():
    arguments = ["sweep", DEMO, "--vary", "lattice.shape=[8,8],[16, 16]", "--set", "run.time=50"]
    assert "repeat the command" in popfield(*arguments, "-o", "parts", "--max-walltime", 0.001, status=75).stderr
    popfield(*arguments, "-o", "parts")
    popfield(*arguments, "-o", "whole")
    for name in ("lattice.shape=8x8.h5", "lattice.shape=16x16.h5"):
        assert_same(recorded(f"parts/{name}"), recorded(f"whole/{name}"))


@pytest.mark.parametrize("flags, message", [
    (["--vary", "mu=1,-1"], "at the point mu=-1"),
    (["--vary", "mu=1,1.0"], "twice"),
    (["--vary", "mu"], "NAME=A,B"),
    (["--vary", "mu=1,2", "--set", "mu=3"], "keep one"),
    (["--vary", "mu=1,2", "--point", 2], "0 to 1"),
])
def test_a_bad_sweep_writes_nothing(flags, message):
    assert message in error_of("sweep", DEMO, *flags, "-o", "runs", sets=SMALL)
    assert not Path("runs").exists()


def test_the_report_draws_each_family_over_its_theory():
    popfield("sweep", DEMO, "--vary", "lambda=0.2,0.1,0.15", "--vary", "mu=1,0.5", "-o", "runs",
             sets=["lattice.shape=[8,8]", "run.time=300"])
    popfield("report", *Path("runs").iterdir(), "-o", "page.html", "--from", 50)
    sweep = json.loads(re.search(r'id="data">(.*?)</script>', Path("page.html").read_text())[1])["overview"]
    figure = next(figure for figure in sweep["figures"] if figure["name"] == "sweep_density_B")
    curves = {curve["label"]: curve for curve in figure["curves"]}
    assert figure["x"]["label"] == "lambda"
    for mu in (1, 0.5):
        measured, theory = curves[f"measured, mu = {mu}"], curves[f"mean field, mu = {mu}"]
        alone = json_of("analyze", f"runs/lambda=0.15_mu={mu}.h5", "--from", 50)["measured"]["density"]["B"]
        assert measured["x"] == [0.1, 0.15, 0.2]
        assert measured["y"][1] == pytest.approx(alone["value"], rel=1e-7)
        assert measured["error"][1] == pytest.approx(alone["error"], rel=1e-2)
        assert len(theory["x"]) > 3
        np.testing.assert_allclose(theory["y"], mu / np.array(theory["x"]), rtol=1e-6)
