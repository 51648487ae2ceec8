"use strict";

// Okabe and Ito's colours, with the faint yellow last.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#f0e442"];
const MARKERS = ["circle", "rect", "triangle", "rectRot"];
const DASHES = {measured: [[]], mean_field: [[8, 5]], one_loop: [[2, 3]], fit: [[]],
                other_theory: [[10, 3, 2, 3], [16, 4], [10, 3, 2, 3, 2, 3], [4, 7]]};
const INK = "#222222";
const MOST_MARKERS = 70;

Chart.defaults.font.family = "Helvetica, Arial, sans-serif";
Chart.defaults.font.size = 13;
Chart.defaults.color = INK;
Chart.defaults.animation = false;

// Strings among the children become text, never markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter(Boolean));
  return node;
}

function shortNumber(value, digits = 6) {
  const rounded = +value.toPrecision(digits);
  const size = Math.abs(rounded);
  return (size && (size < 1e-4 || size >= 1e6) ? rounded.toExponential() : String(rounded)).replaceAll("-", "−");
}

function axisOptions(label, logarithmic, more = {}) {
  const labelTicks = scale => {
    const decades = Math.log10(scale.max / scale.min);
    const leading = decades > 2.5 ? [1] : [1, 2, 5];
    const isRound = tick => leading.includes(+tick.value.toExponential(3).split("e")[0]);
    scale.ticks = scale.ticks.filter(tick => tick.value >= scale.min && tick.value <= scale.max &&
                                             (decades < 0.8 || isRound(tick)));
  };
  const addMargin = scale => Object.assign(scale, {min: scale.min / 1.15, max: scale.max * 1.15});
  const whenLogarithmic = {bounds: "data", afterDataLimits: addMargin, afterBuildTicks: labelTicks};
  return {type: logarithmic ? "logarithmic" : "linear", title: {display: true, text: label},
          grid: {color: "#ececec", borderColor: INK, tickColor: INK, tickLength: 5},
          ticks: {callback: value => shortNumber(value, 7), maxRotation: 0, padding: 4, includeBounds: false,
                  maxTicksLimit: logarithmic ? 20 : 9},
          ...(logarithmic && whenLogarithmic), ...more};
}

// Columns with names in place of numbers. What follows " / " goes on a second line.
function categoryAxis({label, categories}, range) {
  const [min, max] = range ?? [-0.5, categories.length - 0.5];
  const axis = axisOptions(label, false, {min, max});
  axis.afterBuildTicks = scale => {
    scale.ticks = categories.map((_, value) => ({value})).filter(({value}) => value >= min && value <= max);
  };
  Object.assign(axis.ticks, {callback: column => categories[column].split(/ (?=\/ )/), maxRotation: 60,
                             autoSkip: false});
  axis.grid.drawOnChartArea = false;
  return axis;
}

// In a column, theory is a level stroke, and measurements stand side by side.
function placedInColumns(data, measured, place) {
  if (measured) return data.map(point => ({...point, x: point.x + 0.16 * place}));
  return data.flatMap(point => [{...point, x: point.x - 0.38}, {...point, x: point.x + 0.38}, {...point, y: null}]);
}

const whitePaper = {
  id: "paper",
  beforeDraw({ctx, width, height}) {
    ctx.save();
    ctx.fillStyle = "#ffffff";
    ctx.fillRect(0, 0, width, height);
    ctx.restore();
  },
};

// Bars on markers, and a band around a line.
const errorMarks = {
  id: "errors",
  beforeDatasetsDraw(chart) {
    const {ctx, scales: {x, y}} = chart;
    const edge = (point, sign) => {
      const value = point.y + sign * point.error;
      return [x.getPixelForValue(point.x), y.getPixelForValue(Math.min(Math.max(value, y.min), y.max))];
    };
    Chart.helpers.clipArea(ctx, chart.chartArea);
    chart.data.datasets.forEach((set, index) => {
      if (!chart.isDatasetVisible(index) || !set.data.some(point => point.error)) return;
      const points = set.data.filter(point => point.y !== null);
      ctx.fillStyle = ctx.strokeStyle = set.borderColor;
      ctx.lineWidth = 1;
      ctx.globalAlpha = set.showLine ? 0.25 : 1;
      ctx.beginPath();
      if (set.showLine) {
        for (const point of points) ctx.lineTo(...edge(point, 1));
        for (const point of points.reverse()) ctx.lineTo(...edge(point, -1));
        ctx.fill();
      } else {
        for (const point of points) {
          ctx.moveTo(...edge(point, 1));
          ctx.lineTo(...edge(point, -1));
        }
        ctx.stroke();
      }
    });
    Chart.helpers.unclipArea(ctx);
  },
};

// Upright lines, as for events. A label that would cover the one before it steps down.
function uprightMarks(marks) {
  return {
    id: "marks",
    beforeDatasetsDraw({ctx, chartArea: area, scales: {x}}) {
      ctx.save();
      Object.assign(ctx, {strokeStyle: "#999999", fillStyle: "#555555", lineWidth: 1, textAlign: "left",
                          textBaseline: "middle", font: `11px ${Chart.defaults.font.family}`});
      const ends = [];
      for (const mark of [...marks].sort((a, b) => a.x - b.x)) {
        if (mark.x < x.min || mark.x > x.max) continue;
        const place = x.getPixelForValue(mark.x);
        ctx.beginPath();
        ctx.moveTo(place, area.top);
        ctx.lineTo(place, area.bottom);
        ctx.stroke();
        if (!mark.label) continue;
        const width = ctx.measureText(mark.label).width;
        const left = Math.min(place + 3, area.right - width);
        const free = ends.findIndex(end => end < left);
        const row = free < 0 ? ends.length : free;
        ends[row] = left + width + 3;
        if (row < 6) ctx.fillText(mark.label, left, area.top + 8 + 13 * row);
      }
      ctx.restore();
    },
  };
}

// The legend of Chart.js has room for a dashed line or for a marker, but not for both kinds. So its boxes are left
// blank, and filled in here.
function blankLegendItems(chart) {
  return chart.data.datasets.map((set, datasetIndex) => ({
    text: set.label, datasetIndex, fontColor: set.hidden ? "#aaaaaa" : INK, fillStyle: "#ffffff", lineWidth: 0}));
}

const legendSamples = {
  id: "samples",
  afterDraw({ctx, legend, data}) {
    legend.legendHitBoxes.forEach(({left, top, height}, index) => {
      const set = data.datasets[index];
      const y = top + height / 2;
      if (set.hidden) return;
      ctx.save();
      Object.assign(ctx, {strokeStyle: set.borderColor, fillStyle: set.backgroundColor});
      ctx.lineWidth = set.showLine ? 2 : 1;
      if (set.showLine) {
        ctx.setLineDash(set.borderDash);
        ctx.beginPath();
        ctx.moveTo(left, y);
        ctx.lineTo(left + 28, y);
        ctx.stroke();
      } else {
        Chart.helpers.drawPoint(ctx, {pointStyle: set.pointStyle, radius: 4, borderWidth: 1}, left + 20, y);
      }
      ctx.restore();
    });
  },
};

function darker(colour) { return Chart.helpers.color(colour).darken(0.35).hexString(); }

function curveDataset(figure, curve, index) {
  const measured = curve.kind === "measured";
  const inColumns = Boolean(figure.x.categories);
  const markers = inColumns ? measured : curve.x.length === 1 || (measured && curve.x.length <= MOST_MARKERS);
  const own = COLOURS[curve.colour % COLOURS.length];
  const colour = measured ? own : darker(own);  // So that theory shows on top of dense data.
  const alike = figure.curves.slice(0, index)
                    .filter(other => other.kind === curve.kind && other.colour === curve.colour);
  const data = curve.x.map((x, i) => ({x, y: figure.y.logarithmic && curve.y[i] <= 0 ? null : curve.y[i],
                                       error: curve.error[i] ?? 0}))
                   .filter(point => point.x !== null && (!figure.x.logarithmic || point.x > 0));
  if (curve.gaps) {
    data.push(...curve.gaps.map(x => ({x, y: null, error: 0})));
    data.sort((a, b) => a.x - b.x);
  }
  if (figure.bars) {
    const width = curve.x[1] - curve.x[0];
    const outline = data.flatMap(({x, y}) => [{x, y}, {x: x + width, y}]);
    return {label: curve.label, data: [{x: outline[0].x, y: 0}, ...outline, {x: outline.at(-1).x, y: 0}],
            showLine: true, fill: "origin", borderColor: colour, backgroundColor: "#99c7e0", borderWidth: 1,
            pointRadius: 0, borderDash: [], segment: {}};
  }
  const dashes = DASHES[curve.kind];
  return {label: curve.label, data: inColumns ? placedInColumns(data, measured, alike.length) : data,
          showLine: !markers, order: measured ? 1 : 0, borderColor: colour,
          backgroundColor: measured && alike.length % 2 === 0 ? colour : "#ffffff",
          borderWidth: data.length > 2000 && measured ? 0.8 : 1.6, borderJoinStyle: "round",
          borderDash: dashes[alike.length % dashes.length], pointRadius: markers ? 3 : 0, pointBorderWidth: 1,
          pointStyle: MARKERS[(curve.colour + (alike.length >> 1)) % MARKERS.length],
          segment: {}};  // Keeps Chart.js from using Path2D, which SvgContext cannot read.
}

// `view` holds what the reader changed: the range of x, and the curves hidden.
function figureConfig(figure, view) {
  const datasets = figure.curves.map((curve, i) => ({...curveDataset(figure, curve, i), hidden: view.hidden.has(i)}));
  const [min, max] = view.range ?? [];
  const reach = {};
  for (const {x, y, error} of datasets.flatMap(set => set.hidden ? [] : set.data)) {
    if (y === null || !error || x < min || x > max) continue;
    reach.suggestedMax = Math.max(reach.suggestedMax ?? -Infinity, y + error);
    const lowest = Math.abs(y - error) < 0.01 * error ? 0 : y - error;  // Errors are rounded; 0 must stay 0.
    if (!figure.y.logarithmic) reach.suggestedMin = Math.min(reach.suggestedMin ?? Infinity, lowest);
  }
  const place = x => figure.x.categories?.[Math.round(x)] ?? shortNumber(x);
  const describe = ({dataset, raw}) => `${dataset.label}: ${shortNumber(raw.y)}` +
      `${raw.error ? " ± " + shortNumber(raw.error, 2) : ""} at ${place(raw.x)}`;
  const toggle = (event, {datasetIndex}) => {
    if (!view.hidden.delete(datasetIndex)) view.hidden.add(datasetIndex);
    setTimeout(view.redraw);
  };
  // The y axis would hide the error bar of a marker that stood on it.
  const offset = !figure.x.logarithmic && datasets.some(set => !set.showLine);
  const x = figure.x.categories ? categoryAxis(figure.x, view.range)
                                : axisOptions(figure.x.label, figure.x.logarithmic, {min, max, offset});
  const config = {
    type: "scatter", data: {datasets}, plugins: [whitePaper, errorMarks, legendSamples],
    options: {
      maintainAspectRatio: false, layout: {padding: {right: 12, top: 8}},
      interaction: {mode: "nearest", intersect: false},
      scales: {x, y: axisOptions(figure.y.label, figure.y.logarithmic, reach)},
      plugins: {tooltip: {callbacks: {label: describe}},
                legend: {position: "bottom", onClick: toggle,
                         labels: {boxWidth: 28, boxHeight: 8, generateLabels: blankLegendItems}}},
    },
  };
  if (figure.marks) config.plugins.push(uprightMarks(figure.marks));
  if (figure.map) addMap(config, figure);
  return config;
}

function svgOf(config, width, height) {
  const context = new SvgContext(width, height);
  const options = {...config.options, responsive: false, devicePixelRatio: 1};
  const chart = new Chart(context.canvas, {...config, options, platform: Chart.BasicPlatform});
  const text = context.toString();
  chart.destroy();
  return text;
}

function pngOf(config, width, height) {
  const canvas = element("canvas", {width, height});
  const chart = new Chart(canvas, {...config, options: {...config.options, responsive: false, devicePixelRatio: 3}});
  const address = canvas.toDataURL();
  chart.destroy();
  return address;
}

function saveButtons(name, makeConfig, frame) {
  const addresses = {SVG: (...what) => "data:image/svg+xml;charset=utf-8," + encodeURIComponent(svgOf(...what)),
                     PNG: pngOf};
  return element("span", {className: "save"}, Object.entries(addresses).map(([format, addressOf]) => element("button", {
    title: `Save as ${format}`,
    onclick: () => element("a", {download: `${name}.${format.toLowerCase()}`,
                                 href: addressOf(makeConfig(), frame.clientWidth, frame.clientHeight)}).click(),
  }, format)));
}

function showFigure(figure, parent) {
  const canvas = element("canvas", {role: "img", ariaLabel: figure.title});
  const frame = element("div", {className: "plot"}, canvas);
  frame.style.height = `${340 + 20 * Math.ceil(figure.curves.length / 3)}px`;
  let chart;
  const view = {hidden: new Set(), redraw() {
    chart?.destroy();
    chart = new Chart(canvas, figureConfig(figure, view));
  }};
  const thinned = figure.thinned && " Long curves are thinned to the highest and lowest point of each stretch.";
  const merged = figure.map?.thinned && " Each cell of the map is the mean of several.";
  parent.append(element("figure", {},
      element("header", {}, element("h3", {}, figure.title),
              saveButtons(figure.name, () => figureConfig(figure, view), frame)),
      frame, element("figcaption", {}, figure.caption, thinned, merged)));

  let start = null;
  canvas.onmousedown = event => { start = event.offsetX; };
  canvas.onmouseup = event => {
    if (start !== null && Math.abs(event.offsetX - start) > 8) {
      view.range = [start, event.offsetX].map(pixel => chart.scales.x.getValueForPixel(pixel)).sort((a, b) => a - b);
      const unit = 10 ** Math.floor(Math.log10((view.range[1] - view.range[0]) / 5));  // For round tick labels.
      if (!figure.x.logarithmic) view.range = view.range.map(value => Math.round(value / unit) * unit);
      view.redraw();
    }
    start = null;
  };
  canvas.ondblclick = () => {
    view.range = undefined;
    view.redraw();
  };
  return view.redraw;
}
