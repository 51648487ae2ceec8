"use strict";

// Viridis at nine even steps.
const VIRIDIS = [[68, 1, 84], [71, 45, 123], [59, 82, 139], [44, 114, 142], [33, 145, 140], [40, 174, 128],
                 [94, 201, 98], [173, 220, 48], [253, 231, 37]];
const PALETTE = Array.from({length: 256}, (_, level) => {
  const place = level / 255 * (VIRIDIS.length - 1);
  const below = Math.min(Math.floor(place), VIRIDIS.length - 2);
  return [...VIRIDIS[below].map((part, i) => part + (place - below) * (VIRIDIS[below + 1][i] - part)), 255];
});

// `fractionAt(x, y)` is in [0, 1], or NaN for a blank; y counts upwards.
function paint(width, height, fractionAt) {
  const image = new ImageData(width, height);
  for (let y = 0; y < height; ++y) {
    for (let x = 0; x < width; ++x) {
      const level = Math.min(255, Math.max(0, Math.round(255 * fractionAt(x, y))));
      if (Number.isNaN(level)) continue;
      image.data.set(PALETTE[level], 4 * ((height - 1 - y) * width + x));
    }
  }
  const canvas = element("canvas", {width, height});
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// The axis at the right of a picture. Its blank ticks leave room for the bar.
function colourAxis(label, logarithmic, min, max) {
  return axisOptions(label, logarithmic, {
    position: "right", min, max, afterDataLimits: undefined,
    grid: {drawOnChartArea: false, drawBorder: false, tickLength: 26, tickColor: "#ffffff"}});
}

function drawColourBar(ctx, area) {
  ctx.drawImage(paint(1, 256, (x, y) => y / 255), area.right + 10, area.top, 14, area.height);
}

// A cell reaches halfway to its neighbours, and the outer ones as far outwards as inwards.
function cellEdges(centres, logarithmic) {
  const [to, from] = logarithmic && centres[0] > 0 ? [Math.log, Math.exp] : [Number, Number];
  const places = centres.map(to);
  if (places.length === 1) return [places[0] - 0.5, places[0] + 0.5].map(from);
  const inner = places.slice(1).map((place, i) => (place + places[i]) / 2);
  return [2 * places[0] - inner[0], ...inner, 2 * places.at(-1) - inner.at(-1)].map(from);
}

// For each of `count` pixels along an axis, from its low end, the cell that it shows; negative outside the map.
function cellsAlong(scale, edges, count) {
  return Array.from({length: count}, (_, pixel) => {
    const value = scale.getValueForPixel(scale.getPixelForDecimal((pixel + 0.5) / count));
    return edges.findIndex(edge => edge > value) - 1;
  });
}

// A few values near 0 would otherwise use up a logarithmic scale.
const MOST_COLOUR_DECADES = 6;

function colourRange({colour, values, range}) {
  if (range) return range;
  const drawn = values.filter(value => value !== null && (!colour.logarithmic || value > 0));
  if (drawn.length === 0) return [1, 10];
  const high = drawn.reduce((a, b) => Math.max(a, b));
  const low = drawn.reduce((a, b) => Math.min(a, b));
  if (!colour.logarithmic) return [low, high > low ? high : low + 1];
  return [high > low ? Math.max(low, high / 10 ** MOST_COLOUR_DECADES) : high / 10, high];
}

// Dark curves would be lost on the dark end of the colours, so each gets a pale bed.
function drawCurveBeds(chart) {
  const {ctx} = chart;
  Object.assign(ctx, {strokeStyle: "#ffffff", fillStyle: "#ffffff", globalAlpha: 0.8, lineWidth: 3.5});
  chart.data.datasets.forEach((set, index) => {
    if (!chart.isDatasetVisible(index)) return;
    let penIsDown = false;
    ctx.beginPath();
    for (const {x, y, skip} of chart.getDatasetMeta(index).data) {
      if (!skip) {
        if (penIsDown) ctx.lineTo(x, y);
        else ctx.moveTo(x, y);
        if (!set.showLine) ctx.arc(x, y, 4.5, 0, 2 * Math.PI);
      }
      penIsDown = set.showLine && !skip;
    }
    if (set.showLine) ctx.stroke();
    else ctx.fill();
  });
}

// Puts the figure's map under the curves of `config`, and fits the axes to it.
function addMap(config, figure) {
  const {map} = figure;
  const {scales} = config.options;
  const edges = {};
  for (const axis of ["x", "y"]) {
    const {logarithmic} = figure[axis];
    edges[axis] = cellEdges(map[axis], logarithmic);
    const shown = edges[axis].filter(edge => !logarithmic || edge > 0);
    scales[axis].min ??= shown[0];
    scales[axis].max ??= shown.at(-1);
    Object.assign(scales[axis], {offset: false, afterDataLimits: undefined});
    scales[axis].grid.drawOnChartArea = false;
  }
  const [low, high] = colourRange(map);
  scales.colourScale = colourAxis(map.colour.label, map.colour.logarithmic, low, high);
  const level = map.colour.logarithmic ? Math.log : Number;
  const fractionOf = value => {
    if (value === null || (map.colour.logarithmic && value <= 0)) return NaN;
    return (level(value) - level(low)) / (level(high) - level(low));
  };
  const fractions = map.values.map(fractionOf);

  let image = null;
  config.plugins.splice(config.plugins.indexOf(errorMarks), 0, {
    id: "map",
    beforeDatasetsDraw(chart) {
      const {ctx, chartArea: area} = chart;
      const [width, height] = [area.width, area.height].map(size => Math.max(1, Math.round(size)));
      if (image?.width !== width || image.height !== height) {
        const columns = cellsAlong(chart.scales.x, edges.x, width);
        const rows = cellsAlong(chart.scales.y, edges.y, height);
        image = paint(width, height,
                      (x, y) => columns[x] < 0 || rows[y] < 0 ? NaN : fractions[columns[x] * map.y.length + rows[y]]);
      }
      drawColourBar(ctx, area);
      Chart.helpers.clipArea(ctx, area);
      ctx.imageSmoothingEnabled = false;
      ctx.drawImage(image, area.left, area.top, area.width, area.height);
      drawCurveBeds(chart);
      Chart.helpers.unclipArea(ctx);
    },
  });
}
