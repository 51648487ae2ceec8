"""Results stay as tests/pinned has them. After a change that is meant to move them, run tests/pinned/pin.py."""
import json
import sys

import pytest
from conftest import ROOT

sys.path.insert(0, str(ROOT / "tests/pinned"))
import pin  # noqa: E402

# Fits and integrals end at a tolerance, and the C library's last bits differ between CPUs.
RELATIVE = 1e-6
ROUNDING = 1e-12


def agree(found, pinned):
    if isinstance(pinned, list) and isinstance(found, list) and pinned:
        return found == pytest.approx(pinned, rel=0, abs=RELATIVE * max(map(abs, pinned)) + ROUNDING)
    if isinstance(pinned, float) and isinstance(found, float):
        return found == pytest.approx(pinned, rel=RELATIVE, abs=ROUNDING)
    return found == pinned and type(found) is type(pinned)


def assert_as_pinned(found, kind, name):
    pinned = json.loads((pin.HERE / kind / f"{name}.json").read_text())
    assert list(found) == list(pinned)
    moved = [f"{key}: {found[key]}, pinned {pinned[key]}" for key in pinned if not agree(found[key], pinned[key])]
    assert not moved, "\n".join(moved)


def test_every_shipped_model_is_pinned():
    assert {path.stem for path in (ROOT / "jobs/models").glob("*.toml")} == set(pin.SHORT_RUNS)


@pytest.mark.parametrize("name", pin.ENGINE_PATHS)
def test_trajectory(name):
    assert pin.trajectory_digest(name) == json.loads(pin.TRAJECTORIES.read_text())[name]


@pytest.mark.parametrize("name", pin.SHORT_RUNS)
def test_theory(name):
    assert_as_pinned(pin.theory_of(name), "theory", name)


@pytest.mark.parametrize("name", pin.SHORT_RUNS)
def test_analysis(name):
    assert_as_pinned(pin.analysis_of(name), "analysis", name)
