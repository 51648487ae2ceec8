"""What a model file says is what is run, and its traps are named by check and by run."""
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, assert_same, error_of, model_file, popfield, recorded, run

OUTBREAK = """
parameters.N = "S + I + R"
species = { S.initial = { count = 98 }, I.initial = { count = 2 }, R = {} }
reaction = [{ equation = "S + I --> 2 I", propensity = "2*S*I/N" }, { equation = "I => R", rate = 1 }]
run = { time = 60, seed = 1, replicas = 4000 }
record.every = 60
"""
BINDING = """
parameters.k = 1
lattice.shape = [6]
species = { A = { hop = 1, initial = 5 }, B = {} }
reaction = [{ equation = "2 A <-> B", rate = [0.2, "k"] }, { equation = "B -> A", propensity = "B" }]
run = { time = 2, seed = 1 }
record = { every = 0.5, snapshots = 2 }
"""


def test_an_abbreviation_gives_the_exact_final_size():
    @cache
    def final_size(susceptible, infected):
        if infected == 0 or susceptible == 0:
            return 100 - susceptible
        spreads = 2 * susceptible / (2 * susceptible + 100)
        return (spreads * final_size(susceptible - 1, infected + 1)
                + (1 - spreads) * final_size(susceptible, infected - 1))

    assert final_size(98, 2) == pytest.approx(57.2, abs=0.05)
    sizes = run(model_file(OUTBREAK))["series/total/R"][:, -1]
    assert sizes.mean() == pytest.approx(final_size(98, 2), abs=4.9 * sizes.std() / np.sqrt(len(sizes)))


def test_check_and_run_tell_a_drawn_start_from_an_exact_one():
    exact = popfield("check", model_file(OUTBREAK))
    assert "exactly 2" in exact.stdout and "Poisson" not in exact.stdout + exact.stderr
    sets = ["species.I.initial=2", "run.replicas=1"]
    drawn = popfield("check", "model.toml", sets=sets)
    assert "Poisson number of mean 2" in drawn.stdout and "14% of replicas start with no I" in drawn.stderr
    assert popfield("run", "model.toml", "-o", "run.h5", "-q", sets=sets).stderr == drawn.stderr


def test_the_models_of_the_papers_get_no_warning_of_a_trap():
    for path in ("tauber/threshold.toml", "tauber/restricted.toml", "brett-galla-2013/sir-staged.toml"):
        warnings = popfield("check", ROOT / "jobs/papers" / path).stderr
        assert "no effect" not in warnings and "start with no" not in warnings


def test_records_and_the_end_of_a_run_hold_a_delay_that_is_due_then():
    model = model_file("""
species = { A.initial = { count = 7 }, B = {}, C = {} }
reaction = [{ equation = "A -> B", delay = { distribution = "fixed", mean = 2.1 } },
            { equation = "B -> C", delay = { distribution = "fixed", mean = 0.2 } }]
run = { time = 2.3, seed = 1 }
record = { every = 0.7, snapshots = 0.7 }
""")
    for sets in ([], ["lattice.shape=[3]", "species.A.hop=1"]):
        data = run(model, sets=sets)
        for name, totals in (("B", [0, 0, 0, 7, 0]), ("C", [0, 0, 0, 0, 7])):
            assert list(data[f"series/total/{name}"][0]) == totals
            assert list(data[f"snapshots/count/{name}"].reshape(5, -1).sum(axis=1)) == totals


def test_a_reversible_arrow_is_set_swept_and_resumed_as_two_reactions_are():
    apart = BINDING.replace('<-> B", rate = [0.2, "k"] }', '-> B", rate = 0.2 }, { equation = "B -> 2 A", rate = 3 }')
    whole = run(model_file(apart, "apart.toml"), sets=["run.time=4"], output="apart.h5")
    run(model_file(BINDING), sets=["reaction.1.rate.2=3"])
    popfield("resume", "run.h5", "--time", 4)
    assert_same(recorded("run.h5"), whole)
    popfield("sweep", "model.toml", "--vary", "reaction.1.rate.1=0,5", "-o", "points")
    assert [recorded(path)["series/total/B"].any() for path in sorted(Path("points").glob("*.h5"))] == [False, True]
    delayed = model_file(BINDING.replace('propensity = "B"', 'delay = { distribution = "fixed", mean = 1 }'))
    assert "cannot run reaction.2.delay" in error_of("check", delayed, sets=["run.method=split"])
