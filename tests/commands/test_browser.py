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


# Draws a map of uneven cells, and reads the colour at some points of the plot.
MAP_PROBE = """<script>
const figure = {name: "map", title: "", caption: "", x: {label: "q"}, y: {label: "omega"},
                curves: [{label: "line", kind: "mean_field", colour: 0, x: [0, 9], y: [1, 1], error: []}],
                map: {colour: {label: "S", logarithmic: true}, x: [0, 1, 4], y: [1, 2],
                      values: [1, 100, 10, null, 100, 0]}};
const holder = document.body.appendChild(document.createElement("div"));
showFigure(figure, holder)();
const {ctx, scales} = Chart.getChart(holder.querySelector("canvas"));
const {data, width} = ctx.getImageData(0, 0, ctx.canvas.width, ctx.canvas.height);
const colourAt = ([x, y]) => {
  const pixel = Math.round(scales.y.getPixelForValue(y)) * width + Math.round(scales.x.getPixelForValue(x));
  return [...data.slice(4 * pixel, 4 * pixel + 3)];
};
const found = {colours: [[0, 1.3], [0, 1.7], [2.3, 1.3], [2.7, 1.3], [1, 2], [4, 2]].map(colourAt),
               range: [scales.x.min, scales.x.max], svg: svgOf(figureConfig(figure, {hidden: new Set()}), 600, 400)};
document.body.replaceChildren(Object.assign(document.createElement("samp"), {textContent: JSON.stringify(found)}));
</script>"""


def open_in_browser(page, probe=PROBE):
    """What the probe found, and the console's lines."""
    Path("probed.html").write_text(Path(page).read_text() + probe)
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


def test_a_map_colours_uneven_cells_by_the_logarithm():
    run(DEMO, sets=["run.time=2", "lattice.shape=[4,4]"])
    popfield("report", "run.h5", "-o", "page.html")
    found, console = open_in_browser("page.html", MAP_PROBE)

    assert not console
    low, middle, high, blank = [68, 1, 84], [33, 145, 140], [253, 231, 37], [255, 255, 255]
    for colour, expected in zip(found["colours"], [low, high, middle, high, blank, blank], strict=True):
        assert colour == pytest.approx(expected, abs=1)
    assert found["range"] == [-0.5, 5.5]
    plot = ElementTree.fromstring(found["svg"])
    assert len(plot.findall(".//{*}image")) == 2  # The map and its colour bar.
    assert {"S", "100", "line"} <= {text.text for text in plot.findall(".//{*}text")}
