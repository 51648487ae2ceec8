"""The papers' scripts, with their runs cut short. docs/validation.md holds what the whole runs measure."""
import os
import subprocess
from pathlib import Path

import pytest
from conftest import PROGRAM, ROOT

PAPERS = sorted(script.parent for script in (ROOT / "jobs/papers").glob("*/run.sh"))


def stand_in(name, body):
    path = Path(name).resolve()
    path.write_text(f"#!/bin/bash\n{body}\n")
    path.chmod(0o755)
    return str(path)


def start(*words, **variables):
    return subprocess.run([*map(str, words)], env={**os.environ, "POPFIELD": PROGRAM, **variables},
                          capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=300)


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.name)
def test_every_point_of_the_full_mode_is_a_valid_model(paper):
    launcher = stand_in("launcher", '[ "$2" != sweep ] || "$@" --list')
    done = start(paper / "run.sh", "full", POPFIELD_LAUNCHER=launcher)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count(".h5") >= 7


def test_a_paper_ends_in_a_report_with_all_its_figures():
    paper = ROOT / "jobs/papers/dodd-ferguson"
    launcher = stand_in("launcher", '[ "$2" != sweep ] || set -- "${@/#run.replicas=*/run.replicas=3}"\n"$@"')
    done = start(paper / "run.sh", "quick", "out", POPFIELD_LAUNCHER=launcher)
    assert done.returncode == 0, done.stderr
    tables = [table.read_text() for table in Path("out/figures").glob("*.csv")]
    assert len(tables) == (paper / "figures.toml").read_text().count("[[figure]]")
    assert all("simulated" in table and "one loop" in table for table in tables)
    assert Path("out/report.html").exists()


@pytest.mark.parametrize("status, state, requeues", [(75, "RUNNING", True), (75, "COMPLETING", False),
                                                     (138, "RUNNING", True), (2, "RUNNING", False)])
def test_the_batch_job_requeues_only_after_a_signal(status, state, requeues):
    stand_in("srun", f'echo "$@" >>started; exit {status}')
    stand_in("squeue", f"echo {state}")
    stand_in("scontrol", 'echo "$@" >requeued')
    done = start("bash", ROOT / "jobs/slurm/paper.sbatch", PAPERS[0], SLURM_JOB_ID="7",
                 PATH=f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    assert done.returncode == status, done.stderr
    started = Path("started").read_text()
    assert started.count("\n") == 1 and started.startswith(f"--mpi=pmix {PROGRAM} sweep") and "-full/" in started
    assert Path("requeued").exists() == requeues


def test_the_templates_share_their_handling_of_signals():
    """Each holds a copy, so that it works alone."""
    endings = {template.read_text().split("# The rest is the same")[1] for template in ROOT.glob("jobs/slurm/*.sbatch")}
    assert len(endings) == 1
