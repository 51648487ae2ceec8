"use strict";

function tableOf([headings, ...rows]) {
  const row = (tag, cells) => element("tr", {}, cells.map(cell => element(tag, {}, cell)));
  return element("div", {className: "scroll"},
                 element("table", {}, row("th", headings), rows.map(cells => row("td", cells))));
}

function comparisonOf({heading, values, shifts, verdicts, footnotes}) {
  const typeset = cell => cell.replace("+-", "±").replace(/^-$/, "–").replace(/^-/, "−");
  const table = rows => tableOf(rows.map(cells => cells.map(typeset)));
  const filled = shifts.map(cells => cells.filter((_, column) => shifts[0][column]));
  return [element("h2", {}, "Measurement and theory"), element("p", {className: "aside"}, heading + "."),
          element("div", {className: "card tables"}, table(values), filled.length > 0 && table(filled),
                  verdicts.length > 0 && element("div", {className: "verdicts"}, table(verdicts))),
          element("p", {className: "aside"}, footnotes.join(" "),
                  values.some(cells => cells[1] === "-") && " The notes below say why a measurement is missing.")];
}

function remarksOf(remarks) {
  return remarks.length > 0 && element("ul", {className: "remarks"}, remarks.map(
      ({kind, text}) => element("li", {className: kind.toLowerCase()}, element("b", {}, kind + ": "), text)));
}

function terminalText(text) { return element("pre", {}, text.trimEnd()); }

function folded(title, ...children) { return element("details", {}, element("summary", {}, title), ...children); }

function provenanceOf({file, run, values}) {
  const cell = value => typeof value === "number" ? shortNumber(value, 8) : String(value ?? "");
  const rows = values.filter(({name}) => name !== "run.model")
                   .map(row => [row.name, cell(row.value), cell(row.error)]);
  return [element("h2", {}, "Model and provenance"),
          element("p", {}, `${file} was written by popfield ${run.version} on ${run.ranks} ` +
                           `${run.ranks === 1 ? "rank" : "ranks"}. Status: ${run.status}. Running this model repeats it.`),
          folded("The model file", element("pre", {}, run.model)),
          folded("Every single number, by its name in the JSON", tableOf([["name", "value", "error"], ...rows]))];
}

function showRun(entry, section) {
  const add = (...children) => section.append(...children.flat().filter(Boolean));
  const drawings = [];
  add(element("h1", {}, entry.run.title || entry.file),
      element("p", {className: "lead"}, `${entry.summary}. Errors are one standard error.`),
      element("p", {className: "regime"}, entry.regime),
      remarksOf(entry.warnings.map(text => ({kind: "Warning", text}))), entry.leading.map(terminalText),
      entry.comparison && comparisonOf(entry.comparison));
  if (entry.lattice) {
    add(element("h2", {}, "The lattice"));
    drawings.push(showLattice(entry.lattice, section));
  }
  const grid = element("div", {className: "figures"});
  add(element("h2", {}, "Figures"),
      element("p", {className: "aside"}, "Drag across a plot to zoom, and double-click to return. Click a name to " +
                                         "hide its curve. Broken lines are theory."), grid);
  for (const figure of entry.figures) drawings.push(showFigure(figure, grid));
  if (entry.topics.length) add(element("h2", {}, "Further measurements"), entry.topics.map(terminalText));
  if (entry.notes.length + entry.asides.length > 0) {
    add(element("h2", {}, "Notes"), remarksOf(entry.notes),
        entry.asides.length > 0 && folded("More notes", remarksOf(entry.asides)));
  }
  add(provenanceOf(entry));
  for (const draw of drawings) draw();
}

function showOverview({title, text, notes, figures}, parent) {
  const grid = element("div", {className: "figures"});
  parent.append(...[
    element("h1", {}, title),
    element("p", {className: "lead"}, `${text} Errors are one standard error, and broken lines are theory.`),
    remarksOf(notes.map(note => ({kind: "Note", text: note}))), grid].filter(Boolean));
  for (const draw of figures.map(figure => showFigure(figure, grid))) draw();
}

// A run is drawn when it is first chosen, so that a page of many opens as fast as a page of one.
function showPage({runs, licence, overview, without_tab: withoutTab}) {
  const opening = element("div", {});
  const omitted = withoutTab > 0 && element("p", {className: "aside"},
      `To keep the page small, the last ${withoutTab} runs have no tab. Report on them separately to see them.`);
  const sections = runs.map(() => element("section", {}));
  const tabs = runs.map((entry, index) => element("button", {onclick: () => choose(index)}, entry.file));
  const choose = chosen => {
    sections.forEach((section, index) => { section.hidden = index !== chosen; });
    tabs.forEach((tab, index) => { tab.ariaPressed = String(index === chosen); });
    if (!sections[chosen].hasChildNodes()) showRun(runs[chosen], sections[chosen]);
  };
  document.title = `${overview?.title ?? (runs[0].run.title || runs[0].file)} · popfield`;
  document.body.append(element("main", {}, opening, overview && runs.length > 0 && element("h2", {}, "Each run"),
      omitted, runs.length > 1 && element("nav", {}, tabs), sections,
      element("footer", {}, folded(`Plots by Chart.js ${Chart.version}: licence`, element("pre", {}, licence)))));
  if (overview) showOverview(overview, opening);
  if (runs.length > 0) choose(0);
}

showPage(JSON.parse(document.getElementById("data").textContent));
