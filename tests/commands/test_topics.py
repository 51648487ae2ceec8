"""Choosing topics, and analysing within the memory that there is."""
import json
import resource
import subprocess
from pathlib import Path

import numpy as np
from conftest import DEMO, command, error_of, json_of, popfield, run

SMALL = ["lattice.shape=[8,8]", "run.time=2000"]
BRIEF = ["run.time=0.1", "record.every=0.1", "record.snapshots=0.1", "record.correlate=false"]


def under_cap(mebibytes, *arguments, **options):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (mebibytes << 20, mebibytes << 20))

    done = subprocess.run(command(*arguments, **options), capture_output=True, text=True, timeout=300,
                          stdin=subprocess.DEVNULL, preexec_fn=cap)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_chosen_topics_keep_their_numbers_and_the_regime_says_what_it_lacks():
    run(DEMO, sets=SMALL)
    whole = json_of("analyze", "run.h5")
    assert "left_out" not in whole
    part = json_of("analyze", "run.h5", "--only", "densities,stationary,waves", "--skip", "waves")
    assert part["measured"]["omega"] == whole["measured"]["omega"]
    assert {"waves", "correlations"} <= set(part["left_out"])
    assert not {"series", "structure_factor"} & part["measured"].keys()
    assert part["measured"]["regime"]["decided_without"] == ["correlations"]
    assert "without the topic correlations" in part["warnings"][0]
    popfield("report", "run.h5", "--only", "densities", "-o", "page.html")
    page = Path("page.html").read_text()
    assert "Mean over time" in page and "measured.omega" not in page


def test_an_unknown_topic_is_refused_with_the_list_that_the_manual_has():
    message = error_of("report", "run.h5", "-o", "page.html", "--skip", "waves,wavs")
    assert "--skip: there is no topic 'wavs'" in message
    manual = (Path(__file__).parents[2] / "docs/measurements.md").read_text()
    for topic in message.split("the topics are ")[1].split(", "):
        assert f"`{topic}`" in manual


def test_a_transform_in_several_passes_gives_the_direct_sums():
    arrays = run(DEMO, sets=[*BRIEF, "lattice.shape=[1051,1030]", 'lattice.boundary="reflecting"', "lambda=0.004"])
    measured = json_of("analyze", "run.h5", "--only", "correlations", "--from", "0.05", ranks=2)["measured"]
    a, b = (arrays[f"snapshots/count/{name}"][0, -1].astype(float) for name in "AB")
    assert a.max() > 255
    a, b = a - a.mean(), b - b.mean()
    curves = measured["correlations"]
    spectrum = np.abs(np.fft.rfft(a.sum(axis=0))[1:]) ** 2 / a.size
    np.testing.assert_allclose(curves["structure_factor"]["axis_1"]["value"]["A,A"], spectrum, rtol=1e-8)
    direct = [(np.mean(a[r:] * b[:-r]) + np.mean(b[r:] * a[:-r])) / 2 for r in (1, 2, 3)]
    np.testing.assert_allclose(curves["function"]["axis_0"]["value"]["A,B"][1:4], direct, rtol=1e-7)


def test_a_topic_that_cannot_fit_is_left_out_with_a_note():
    """The transform of a line is held whole, and this length makes it a convolution on two ranks."""
    run(DEMO, sets=[*BRIEF, "lattice.shape=[2100001]", 'lattice.boundary="reflecting"'])
    result = json.loads(under_cap(700, "analyze", "run.h5", "--json", ranks=2))
    assert result["left_out"] == ["correlations"]
    assert "correlations is left out: it needs about" in result["notes"][0] and "more ranks" in result["notes"][0]
    assert result["measured"]["regime"]["decided_without"] == ["correlations"]
    assert len(result["measured"]["series"]["mean"]["A"]) == 2
