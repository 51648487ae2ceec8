"use strict";

// NaN for a pixel whose sites are all closed.
function densitiesOf({low, high, levels}, lattice) {
  const bytes = atob(levels);
  const open = lattice.open && atob(lattice.open);
  return pixel => open && !open.charCodeAt(pixel) ? NaN : low + (high - low) * bytes.charCodeAt(pixel) / 255;
}

// Space against time. The last interval may be shorter, so each row shows the snapshot nearest to its time.
function historyImage(lattice, pictures, fraction) {
  const {times, pixels: [width]} = lattice;
  const rows = pictures.map(picture => densitiesOf(picture, lattice));
  const height = 4 * times.length;
  let frame = 0;
  return paint(width, height, (x, y) => {
    const time = times[0] + (y + 0.5) / height * (times.at(-1) - times[0]);
    while (frame + 1 < times.length && time > (times[frame] + times[frame + 1]) / 2) ++frame;
    return fraction(rows[frame](x));
  });
}

function latticeConfig(lattice, view) {
  const {shape, pixels, block, times} = lattice;
  const isLine = shape.length === 1;
  const pictures = lattice.species[view.species];
  const scaled = view.ownScale ? [pictures[view.frame]] : pictures;
  const low = Math.min(...scaled.map(picture => picture.low));
  const top = Math.max(...scaled.map(picture => picture.high));
  const high = top > low ? top : low + 1;
  const fraction = density => (density - low) / (high - low);
  const density = densitiesOf(pictures[view.frame], lattice);
  const image = isLine ? (view.histories[view.species] ??= historyImage(lattice, pictures, fraction))
                       : paint(...pixels, (x, y) => fraction(density(x * pixels[1] + y)));
  const picture = {
    id: "picture",
    afterDatasetsDraw({ctx, chartArea: area, scales}) {
      // The last block may reach past the lattice's edge.
      const width = area.width * pixels[0] * block[0] / shape[0];
      const height = area.height * (isLine ? 1 : pixels[1] * block[1] / shape[1]);
      Chart.helpers.clipArea(ctx, area);
      ctx.imageSmoothingEnabled = image.width > width || image.height > height;
      ctx.drawImage(image, area.left, area.bottom - height, width, height);
      if (isLine) {
        ctx.fillStyle = "#ffffff";
        ctx.fillRect(area.left, scales.y.getPixelForValue(times[view.frame]) - 0.5, area.width, 1);
      }
      Chart.helpers.unclipArea(ctx);
      drawColourBar(ctx, area);
    },
  };
  const colourScale = colourAxis(`density of ${view.species}`, false, low, high);
  const y = isLine ? axisOptions("time", false, {min: times[0], max: times.at(-1)})
                   : axisOptions("site along axis 1", false, {min: 0, max: shape[1]});
  // Sites stay square, unless the lattice is a thin strip.
  const aspect = Math.min(4, Math.max(0.25, shape[0] / shape[1]));
  const padding = ({chart: {width, height}}) => {
    const spare = isLine ? 0 : width - 130 - aspect * (height - 90);
    return spare >= 0 ? {left: spare / 2, right: spare / 2} : {bottom: -spare / aspect};
  };
  const title = isLine ? view.species : `${view.species} at time ${shortNumber(times[view.frame])}`;
  return {type: "scatter", data: {datasets: []}, plugins: [whitePaper, picture],
          options: {maintainAspectRatio: false, events: [], layout: {padding},
                    scales: {x: axisOptions("site along axis 0", false, {min: 0, max: shape[0]}), y, colourScale},
                    plugins: {legend: {display: false}, title: {display: true, text: title}}}};
}

function profileConfig(lattice, view) {
  const {shape: [length], pixels: [width], block: [block]} = lattice;
  const x = Array.from({length: width}, (_, i) => (i * block + Math.min(length, (i + 1) * block) - 1) / 2);
  const curves = Object.entries(lattice.species).map(([label, pictures], colour) => {
    const density = densitiesOf(pictures[view.frame], lattice);
    return {label, colour, kind: "measured", x, error: [],
            y: x.map((_, i) => Number.isNaN(density(i)) ? null : density(i))};
  });
  const label = `density at time ${shortNumber(lattice.times[view.frame])}`;
  const config = figureConfig({x: {label: "site along axis 0"}, y: {label}, curves},
                              {...view, range: [0, length]});
  config.options.plugins.tooltip.enabled = false;  // The 256 levels would pass for exact numbers.
  return config;
}

function latticeCaption({shape, slice, block, times, recorded, replicas, open}) {
  const cuts = slice.map((site, axis) => `site ${site} of axis ${axis}`).slice(2);
  const blocks = block.slice(0, Math.min(2, shape.length));
  return [replicas > 1 && `The first of ${replicas} replicas.`,
          cuts.length && `A slice through ${cuts.join(" and ")}.`,
          blocks.some(sites => sites > 1) && `Each pixel is the mean of ${blocks.join(" × ")} sites.`,
          open && "Closed sites are blank, and do not count in a mean.",
          times.length < recorded && `${times.length} of the ${recorded} snapshots are shown.`,
          recorded <= 2 && "Set record.snapshots to see more times."].filter(Boolean).join(" ");
}

function showLattice(lattice, parent) {
  const names = Object.keys(lattice.species);
  const isLine = lattice.shape.length === 1;
  const last = lattice.times.length - 1;
  const isGone = name => lattice.species[name][last].high === 0;
  const choices = [...names].sort((one, other) => isGone(one) - isGone(other)).slice(0, isLine ? 1 : 2);
  const shared = {frame: last, ownScale: false, histories: Object.create(null), hidden: new Set()};
  const grid = element("div", {className: "figures"});
  const addPanel = (heading, name, makeConfig) => {
    const canvas = element("canvas", {role: "img", ariaLabel: "The lattice"});
    const frame = element("div", {className: "plot picture"}, canvas);
    grid.append(element("figure", {}, element("header", {}, heading, saveButtons(name, makeConfig, frame)), frame));
    return () => {
      Chart.getChart(canvas)?.destroy();
      new Chart(canvas, makeConfig());
    };
  };
  const panels = choices.map(name => {
    const choice = element("select", {onchange: () => shared.redraw()},
                           names.map(one => new Option(one, one, false, one === name)));
    return addPanel(element("label", {}, "Species ", choice), "lattice",
                    () => latticeConfig(lattice, {...shared, species: choice.value}));
  });
  if (isLine) panels.push(addPanel(element("h3", {}, "Profile"), "profile", () => profileConfig(lattice, shared)));

  const clock = element("output", {});
  const slider = element("input", {type: "range", min: 0, max: last, value: last, ariaLabel: "Time"});
  const ownScale = element("input", {type: "checkbox"});
  shared.redraw = slider.oninput = ownScale.onchange = () => {
    Object.assign(shared, {frame: slider.valueAsNumber, ownScale: ownScale.checked});
    clock.value = `time ${shortNumber(lattice.times[shared.frame])}`;
    for (const draw of panels) draw();
  };
  let timer = null;
  const advance = () => {
    slider.value = (shared.frame + 1) % (last + 1);
    shared.redraw();
  };
  const play = element("button", {onclick() {
    timer = timer ? clearInterval(timer) : setInterval(advance, 150);
    play.textContent = timer ? "Pause" : "Play";
  }}, "Play");
  parent.append(element("div", {className: "controls"}, play, slider, clock,
                        !isLine && element("label", {}, ownScale, " Scale colours to this time")),
                grid, element("p", {className: "aside"}, latticeCaption(lattice)));
  return shared.redraw;
}
