"""Follows the manual: runs its commands, loads its models, and checks that what it points to exists."""
import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from conftest import PROGRAM, ROOT, model_file, popfield

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def follow(name, saved_as):
    page = ROOT / "docs" / name
    model_file(blocks(page, "toml")[0], saved_as)
    path = f"{Path(PROGRAM).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(["bash", "-ec", "\n".join(blocks(page, "sh"))], env={**os.environ, "PATH": path},
                          capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=300)
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr


def test_the_tutorial_ends_in_what_it_promises():
    follow("tutorial.md", "hosts.toml")
    analysis = json.loads(Path("hosts.json").read_text())
    theory, omega = analysis["theory"], analysis["measured"]["omega"]
    assert analysis["run"]["time"] == 4000
    assert (theory["mean_field"]["omega"], theory["mean_field"]["gamma"]) == pytest.approx((0.889, 0.1), abs=5e-4)
    assert abs(omega["value"] - theory["one_loop"]["omega"]) < 4 * omega["error"] < 0.04
    assert '"sweep_omega"' in Path("attack.html").read_text()
    assert Path("hosts.html").exists() and Path("tables/numbers.csv").exists()


def test_the_figure_file_of_the_manual_draws_both_curves():
    follow("figures.md", "figures.toml")
    rows = Path("tables/prey.csv").read_text()
    assert (rows.count('"simulated"'), rows.count('"one loop"')) == (3, 21)


def test_every_model_that_is_shown_loads():
    models = [text for page in PAGES for text in blocks(page, "toml") if "[[figure]]" not in text]
    assert len(models) >= 2
    for text in models:
        assert popfield("check", model_file(text)).stderr == ""


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", text):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    for image in re.findall(r'<img src="([^"]*)"', text):
        assert (page.parent / image).exists(), image
    for path in re.findall(r"`((?:src|lattice|analysis|jobs|tests|\.ci)/[\w./-]+)", text):
        assert (ROOT / path).exists(), path
