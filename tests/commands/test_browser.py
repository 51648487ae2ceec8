"""Opens reports in headless Chromium."""
import html
import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from conftest import DEMO, popfield, run

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")

TITLE = "</script><b>bold</b><!--"

# Runs after the page's own scripts: visits each tab, moves its slider, and presses the buttons that save.
PROBE = """<script>
const saved = [];
HTMLAnchorElement.prototype.click = function() { saved.push([this.download, this.href]); };
const colouredPixels = canvas => {
  const {left, top, width, height} = Chart.getChart(canvas).chartArea;
  const {data} = canvas.getContext("2d").getImageData(left, top, width, height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) count += Math.abs(data[i] - data[i + 2]) > 20;
  return count;
};
const tabs = [...document.querySelectorAll("nav button")].map(tab => {
  tab.click();
  const section = document.querySelector("section:not([hidden])");
  const picture = () => section.querySelector(".picture canvas").toDataURL();
  const before = picture();
  const slider = section.querySelector("input[type=range]");
  slider.value = 1;
  slider.dispatchEvent(new Event("input"));
  const moved = picture() !== before;
  for (const button of [...section.querySelectorAll(".save button")].slice(0, 6)) button.click();
  return {title: section.querySelector("h1").textContent, moved,
          coloured: [...section.querySelectorAll("canvas")].map(colouredPixels)};
});
const files = saved.map(([name, address]) =>
    [name, name.endsWith("svg") ? decodeURIComponent(address.split(",")[1]) : address.slice(0, 30)]);
const figures = JSON.parse(document.getElementById("data").textContent).runs.map(run => run.figures.length);
document.body.replaceChildren(Object.assign(document.createElement("samp"),
                                            {textContent: JSON.stringify({tabs, files, figures})}));
console.log("probed");
</script>"""


def open_in_browser(page):
    """What the probe found, and the console's lines."""
    Path("probed.html").write_text(Path(page).read_text() + PROBE)
    done = subprocess.run(
        [BROWSER, "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run",
         "--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND",
         f"--user-data-dir={Path('profile').resolve()}", "--enable-logging=stderr", "--window-size=1280,900",
         "--dump-dom", Path("probed.html").resolve().as_uri()], capture_output=True, text=True, timeout=300)
    console = [line for line in done.stderr.splitlines() if ":CONSOLE" in line]
    found = re.search(r"<samp>(.*)</samp>", done.stdout, re.S)
    assert found, console or done.stderr
    return json.loads(html.unescape(found[1])), console


def test_the_page_draws_and_saves_its_plots_without_an_error():
    short = ["run.time=20", "record.snapshots=2", f"title='{TITLE}'"]
    run(DEMO, output="plane.h5", sets=[*short, "lattice.shape=[16,12]"])
    run(DEMO, output="line.h5", sets=[*short, "lattice.shape=[32]", "run.replicas=3"])
    popfield("report", "plane.h5", "line.h5", "-o", "page.html")
    found, console = open_in_browser("page.html")

    assert len(console) == 1 and "probed" in console[0], console
    assert len(found["tabs"]) == 2
    for tab, figures in zip(found["tabs"], found["figures"]):
        assert tab["title"] == TITLE and tab["moved"]
        assert len(tab["coloured"]) == figures + 2 and min(tab["coloured"]) > 0
    files = dict(found["files"])
    assert files["densities.png"].startswith("data:image/png;base64,iVBOR")
    plot = ElementTree.fromstring(files["densities.svg"])
    assert {"time", "density", "A"} <= {text.text for text in plot.findall(".//{*}text")}
    circles = {path.get("d") for path in plot.findall(".//{*}path") if "A" in path.get("d")}
    assert len(circles) == 41 + 1  # The records of A, and its sample in the legend.
    assert ElementTree.fromstring(files["lattice.svg"]).findall(".//{*}image")
