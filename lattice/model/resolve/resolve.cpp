#include "lattice/model/resolve/resolve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <memory>
#include <set>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/file/directions.hpp"
#include "lattice/model/resolve/keywords.hpp"
#include "lattice/model/resolve/names.hpp"
#include "lattice/model/resolve/sections/sections.hpp"

namespace popfield::inline model {
namespace {

void read_species(const Entry& entry, const Values& values, Species& species, Model& model) {
  entry.expect_table({"hop", "initial"});
  if (const Entry* hop = entry.find("hop")) read_hop(*hop, values, species, model);
  if (const Entry* initial = entry.find("initial"))
    species.initial = read_placements(*initial, values, species.name, PlacedAt::start, model);
}

void read_run(const Entry& entry, const Values& values, Model& model) {
  entry.expect_table({"time", "method", "step", "seed", "replicas", "stop"});
  RunSettings& run = model.run;
  if (const Entry* time = entry.find("time")) run.time = values.non_negative(*time, "a time");
  if (const Entry* method = entry.find("method")) run.method = static_cast<Method>(choice_of(*method, method_names()));
  if (const Entry* step = entry.find("step")) {
    run.step = values.positive(*step, "a step");
    if (!run.has_step()) warn_of_no_effect(*step, "unless run.method is \"split\" or \"leap\"", model);
  }
  if (const Entry* seed = entry.find("seed")) run.seed = values.whole(*seed, 0, std::numeric_limits<Index>::max());
  if (const Entry* replicas = entry.find("replicas")) run.replicas = values.whole(*replicas, 1, Index{1} << 40);
  if (const Entry* stop = entry.find("stop")) run.stop = read_condition(*stop, values, model);
}

void read_record(const Entry& entry, const Values& values, Model& model) {
  entry.expect_table({"every", "snapshots", "modes", "correlate", "front", "checkpoint"});
  RecordSettings& record = model.record;
  if (const Entry* every = entry.find("every")) record.every = values.positive(*every, "an interval");
  if (const Entry* snapshots = entry.find("snapshots")) record.snapshots = values.positive(*snapshots, "an interval");
  if (const Entry* checkpoint = entry.find("checkpoint"))
    record.checkpoint = values.positive(*checkpoint, "an interval");
  if (const Entry* front = entry.find("front")) {
    if (model.lattice.well_mixed()) {
      warn_of_no_effect(*front, "without lattice.shape", model);
    } else if (front->kind == Entry::Kind::text) {
      if (front->text != "radial")
        front->reject("write \"radial\", or the number of the axis along which a flat front moves");
      record.front = FrontShape();
    } else {
      record.front = FrontShape{static_cast<int>(values.whole(*front, 0, model.lattice.dimensions() - 1))};
    }
  }
  if (const Entry* correlate = entry.find("correlate")) {
    if (correlate->kind != Entry::Kind::boolean) correlate->reject("write true or false, without quotes");
    record.correlate = correlate->integer != 0;
    if (model.lattice.well_mixed() && *record.correlate) warn_of_no_effect(*correlate, "without lattice.shape", model);
  }
  if (const Entry* modes = entry.find("modes")) {
    record.modes = static_cast<int>(values.whole(*modes, 0, 1024));
    if (model.lattice.well_mixed() && record.modes > 0) warn_of_no_effect(*modes, "without lattice.shape", model);
  }
}

/// Reactions that take no time could follow one another for ever.
void check_instant_delays(const Model& model, const Entry& one_way) {
  const auto instant = [](const Reaction& reaction) {
    const auto* delay = std::get_if<Delay>(&reaction.law);
    return delay != nullptr && delay->mean == 0;
  };
  std::set<std::size_t> waiting;
  for (const Reaction& reaction : model.reactions) {
    if (instant(reaction)) waiting.insert(std::ranges::find(reaction.reactants, 1) - reaction.reactants.begin());
  }
  for (std::size_t index = 0; index < model.reactions.size(); ++index) {
    const Reaction& reaction = model.reactions[index];
    const auto is_made = [&](std::size_t species) { return reaction.products[species] > 0; };
    if (instant(reaction) && (model.lattice.capacity || std::ranges::any_of(waiting, is_made))) {
      one_way.children[index].find("delay")->reject(
          "a delay of 0 can neither lead to another nor wait for room; make the mean positive");
    }
  }
}

void read_reactions(const Entry& entry, const Values& values, Model& model) {
  if (entry.kind != Entry::Kind::list) entry.reject("each reaction starts with [[reaction]], in double brackets");
  const Entry one_way = Entry::of_list(one_way_reactions(entry));
  one_way.expect_at_most(limits::reactions, "reactions");
  for (const Entry& reaction : one_way.children) model.reactions.push_back(read_reaction(reaction, values, model));
  check_instant_delays(model, one_way);
}

void read_events(const Entry& entry, const Values& values, Model& model) {
  if (entry.kind != Entry::Kind::list) entry.reject("each event starts with [[event]], in double brackets");
  entry.expect_at_most(limits::events, "events");
  for (const Entry& event : entry.children) model.events.push_back(read_event(event, values, model));
}

void note_places(const Entry& entry, Model& model) {
  for (const Entry& child : entry.children) {
    model.places[child.path] = child.place;
    note_places(child, model);
  }
}

}  // namespace

Model resolve(ModelSpec spec) {
  Model model;
  model.spec = std::make_shared<const ModelSpec>(std::move(spec));
  model.source = model.spec->source;
  model.warnings = model.spec->warnings;
  const Entry& document = model.spec->document;
  document.expect_table(
      {"title", "parameters", "lattice", "field", "species", "noise", "reaction", "event", "run", "record"});

  const Values values = declare_names(document, model);
  if (const Entry* title = document.find("title")) model.title = text_of(*title);
  const Entry* lattice = document.find("lattice");
  if (lattice != nullptr) read_lattice(*lattice, values, model);
  for (std::size_t index = 0; index < model.species.size(); ++index)
    read_species(document.find("species")->children[index], values, model.species[index], model);
  if (model.lattice.capacity) check_initial_fits(*lattice->find("capacity"), model);

  if (const Entry* reactions = document.find("reaction")) read_reactions(*reactions, values, model);
  if (const Entry* events = document.find("event")) read_events(*events, values, model);
  if (const Entry* run = document.find("run")) read_run(*run, values, model);
  if (const Entry* record = document.find("record")) read_record(*record, values, model);
  warn_of_unused_names(document, model);

  note_places(document, model);
  model.text = format_document(document);
  return model;
}

}  // namespace popfield::inline model
