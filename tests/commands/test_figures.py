"""Figure files against closed forms and against `analyze`."""
import csv
from pathlib import Path

import numpy as np
import pytest
from conftest import DEMO, error_of, json_of, model_file, popfield

DECAY = """
parameters = { k = 1, n = 50 }
species.A = { initial = "n" }
reaction = [{ equation = "A -> 0", rate = "k" }]
run = { time = 2, seed = 1, replicas = 200 }
record.every = 0.5
"""


def figure_file(keys, curves):
    return model_file(f"[[figure]]\nname = 'f'\n{keys}\ncurves = [{curves}]", "figures.toml")


def drawn(keys, curves, *runs, **options):
    """By label, the rows x, y and error; and the warnings."""
    done = popfield("report", *runs, "--figures", figure_file(keys, curves), "--csv", "t", "-o", "p.html", **options)
    points = {}
    for label, _, x, y, error in list(csv.reader(Path("t/f.csv").open()))[1:]:
        points.setdefault(label, []).append([float(x), float(y), float(error or 0)])
    return {label: np.transpose(rows) for label, rows in points.items()}, done.stderr


def test_theory_alone_follows_the_closed_form():
    curves, _ = drawn(f"model = '{DEMO}'\nset = 'lattice.shape=[2]'\nvary = ['lambda=0.1:10:3:log', 'mu=1:2:2']",
                      "{ x = 'lambda', y = 'theory.mean_field.density.B*x^2*1e-1', by = 'mu', label = '' }")
    for mu in (1, 2):
        x, y, _ = curves[f"mu = {mu}"]
        assert x.tolist() == [0.1, 1, 10]
        np.testing.assert_allclose(y, mu * x / 10)


def test_a_threshold_is_computed_for_the_curve_that_names_it():
    curves, _ = drawn(f"model = '{DEMO}'\nset = ['lattice.shape=[2]', 'rho=50']\nvary = 'mu=1,2'",
                      "{ x = 'mu', y = 'theory.extinction.A.parameters.lambda', label = 'critical' }")
    np.testing.assert_allclose(curves["critical"][1], [1 / 50, 2 / 50], rtol=1e-6)


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_lists_and_their_errors_are_those_of_analyze(ranks):
    popfield("sweep", model_file(DECAY), "--vary", "k=1,2", "-o", "runs")
    curves, warnings = drawn("runs = 'runs/k=*'\nx = 'measured.series.time'\nby = 'k'\nwhere = 'x > 0'",
                             "{ y = 'log(measured.series.mean.A/n)', label = 'log' }, { y = 'measured.seris' }",
                             "runs/k=1.h5", "runs/k=2.h5", ranks=ranks)
    series = json_of("analyze", "runs/k=2.h5")["measured"]["series"]
    mean, error = np.array(series["mean"]["A"][1:]), np.array(series["error"]["A"][1:])
    x, y, bars = curves["log, k = 2"]
    assert x.tolist() == [0.5, 1, 1.5, 2]
    np.testing.assert_allclose([y, bars], [np.log(mean / 50), error / mean], rtol=1e-4)
    assert warnings.count("2 of 2 runs have no measured.seris (did you mean 'series'?)") == 1


def test_a_fitted_line_and_its_value_at_zero_are_those_of_numpy():
    popfield("run", model_file(DECAY), "-o", "run.h5")
    fitted = "y = 'log(measured.series.mean.A)', fit = 'line'"
    curves, warnings = drawn("runs = 'run.h5'\nx = 'measured.series.time'",
                             f"{{ {fitted}, label = 'A', where = 'x > 0' }}, "
                             f"{{ {fitted}, label = 'lone', where = 'x == 1' }}, "
                             "{ y = 'measured.series.time', fit = 'line', label = 'no errors' }", "run.h5")
    x, y, error = curves["A"]
    line, covariance = np.polyfit(x, y, 1, w=1 / error, cov="unscaled")
    np.testing.assert_allclose(curves["A, at 0"].ravel(), [0, line[1], np.sqrt(covariance[1, 1])])
    along, height, band = curves["A, line"]
    assert (along[0], along[-1]) == (0, 2)
    np.testing.assert_allclose(height, np.polyval(line, along))
    np.testing.assert_allclose(band[-1], np.sqrt([2, 1] @ covariance @ [2, 1]))
    assert curves.keys() == {"A", "A, line", "A, at 0", "lone", "no errors"}
    assert warnings.count("no line is fitted") == 2


@pytest.mark.parametrize("keys, curve, message", [
    ("", "y = 'measured.omega', fit = 'parabola'", "line"),
    ("", "y = 'n', fit = 'line'", "must name a measurement"),
    ("log = 'xy'", "y = 'measured.omega', fit = 'line'", "no x = 0"),
])
def test_a_fit_that_cannot_be_drawn_is_refused(keys, curve, message):
    figures = figure_file(f"model = '{model_file(DECAY)}'\nx = 'k'\n{keys}", f"{{ {curve} }}")
    assert message in error_of("report", "--figures", figures, "-o", "p.html")


@pytest.mark.parametrize("keys, message", [
    ("runs = 'other/*'", "figures.toml:3: figure.1.runs"),
    ("model = 'absent.toml'", "cannot read the model file"),
    ("model = 'model.toml'\nvary = 'k=1:2'", "FIRST:LAST:COUNT"),
    ("model = 'model.toml'\nvary = 'k=-1:1:3'", "a rate must be"),
    ("model = 'model.toml'\nwhere = 'theroy.x'", "did you mean 'theory'?"),
    ("model = 'model.toml'\nwhere = '1 +'", "cannot read it"),
    ("model = 'model.toml'\nlog = 'z'", "figures.toml:4"),
    ("model = 'model.toml'\ntitel = 'a'", "did you mean 'title'?"),
    ("", "runs"),
])
def test_a_bad_figure_file_is_refused_once(keys, message):
    model_file(DECAY)
    figures = figure_file(keys, "{ x = 'k', y = 'n' }")
    assert message in error_of("report", "--figures", figures, "-o", "p.html", ranks=2 if "absent" in keys else 1)
    assert not Path("p.html").exists()


def test_lists_of_unequal_length_are_not_paired():
    figures = figure_file(f"model = '{DEMO}'\nset = 'lattice.shape=[2]'\nomega = '1:2:5'\ntimes = [1, 2]",
                          "{ x = 'theory.transient.time', y = 'theory.spectrum.power.A' }")
    assert "lists of 2 and 5 numbers" in error_of("report", "--figures", figures, "-o", "p.html")
