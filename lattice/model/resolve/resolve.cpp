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
#include "lattice/model/resolve/sections.hpp"

namespace popfield::inline model {
namespace {

constexpr Index most_sites = Index{1} << 60;

Boundary read_boundary(const Entry& entry) { return static_cast<Boundary>(choice_of(entry, boundary_names())); }

void read_shape(const Entry& entry, const Values& values, Lattice& lattice) {
  if (entry.kind != Entry::Kind::list || entry.children.empty() || std::ssize(entry.children) > max_dimensions) {
    entry.reject(fmt::format("it must list 1 to {} lengths, as in [128, 128]", max_dimensions));
  }
  Index sites = 1;
  for (const Entry& item : entry.children) {
    const Index length = values.whole(item, 1, most_sites);
    if (length > most_sites / sites) entry.reject("that is over 2^60 sites, too large for any memory; shrink it");
    sites *= length;
    lattice.shape.push_back(length);
  }
  lattice.boundary.assign(lattice.shape.size(), Boundary::periodic);
}

void read_lattice(const Entry& entry, const Values& values, Model& model) {
  entry.expect_table({"shape", "boundary", "volume", "capacity"});
  Lattice& lattice = model.lattice;
  if (const Entry* shape = entry.find("shape")) read_shape(*shape, values, lattice);
  if (const Entry* volume = entry.find("volume")) lattice.volume = values.positive(*volume, "a volume");
  if (const Entry* capacity = entry.find("capacity")) lattice.capacity = values.whole(*capacity, 1, max_count);
  const Entry* boundary = entry.find("boundary");
  if (boundary == nullptr) return;
  if (lattice.well_mixed()) warn_of_no_effect(*boundary, "without lattice.shape", model);
  if (boundary->kind != Entry::Kind::list) {
    lattice.boundary.assign(lattice.shape.size(), read_boundary(*boundary));
  } else if (!lattice.well_mixed()) {
    if (boundary->children.size() != lattice.shape.size()) {
      boundary->reject(fmt::format("give one boundary, or one for each of the {} axes", lattice.dimensions()));
    }
    std::ranges::transform(boundary->children, lattice.boundary.begin(), read_boundary);
  }
}

void read_species(const Entry& entry, const Values& values, Model& model) {
  expect_name(entry);
  entry.expect_table({"hop", "initial"});
  if (values.declares(entry.key)) {
    throw InputError(fmt::format("{}: '{}' names both a species and a parameter; rename one", entry.place, entry.key));
  }
  Species species;
  species.name = entry.key;
  if (const Entry* hop = entry.find("hop")) {
    species.hop = values.non_negative(*hop, "a hop rate");
    if (model.lattice.well_mixed() && species.hop > 0) {
      warn_of_no_effect(*hop, "without lattice.shape", model);
      species.hop = 0;
    }
  }
  if (const Entry* initial = entry.find("initial")) species.initial = read_initial(*initial, values, model);
  model.species.push_back(std::move(species));
}

void read_run(const Entry& entry, const Values& values, Model& model) {
  entry.expect_table({"time", "method", "step", "seed", "replicas"});
  RunSettings& run = model.run;
  if (const Entry* time = entry.find("time")) run.time = values.non_negative(*time, "a time");
  if (const Entry* method = entry.find("method"))
    run.method = static_cast<Method>(choice_of(*method, keywords::methods()));
  if (const Entry* step = entry.find("step")) {
    run.step = values.positive(*step, "a step");
    if (run.method != Method::split) warn_of_no_effect(*step, "unless run.method is \"split\"", model);
  }
  if (const Entry* seed = entry.find("seed")) run.seed = values.whole(*seed, 0, std::numeric_limits<Index>::max());
  if (const Entry* replicas = entry.find("replicas")) run.replicas = values.whole(*replicas, 1, Index{1} << 40);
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

void warn_of_unused_noises(const Entry& noises, Model& model) {
  std::set<std::string> used;
  for (const Reaction& reaction : model.reactions) {
    if (const auto* noisy = std::get_if<NoisyRate>(&reaction.law)) {
      used.insert(noisy->expression.names().begin(), noisy->expression.names().end());
    }
  }
  for (const Entry& noise : noises.children) {
    if (!used.contains(noise.key)) warn_of_no_effect(noise, "since no rate names it", model);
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

/// The names whose values change in a run.
std::vector<std::string> variable_names(const Entry& document) {
  std::vector<std::string> names;
  for (const char* section : {"species", "noise"}) {
    const Entry* table = document.find(section);
    if (table == nullptr || table->kind != Entry::Kind::table) continue;
    for (const Entry& variable : table->children) names.push_back(variable.key);
  }
  return names;
}

void note_places(const Entry& entry, Model& model) {
  for (const Entry& child : entry.children) {
    model.places[child.path] = child.place;
    note_places(child, model);
  }
}

}  // namespace

void warn_of_no_effect(const Entry& entry, const std::string& reason, Model& model) {
  const std::string warning = fmt::format("{}: {} has no effect {}", entry.place, entry.path, reason);
  // The directions of a reversible arrow are read one after the other.
  if (model.warnings.empty() || model.warnings.back() != warning) model.warnings.push_back(warning);
}

Model resolve(ModelSpec spec) {
  Model model;
  model.spec = std::make_shared<const ModelSpec>(std::move(spec));
  model.source = model.spec->source;
  model.warnings = model.spec->warnings;
  const Entry& document = model.spec->document;
  document.expect_table({"title", "parameters", "lattice", "species", "noise", "reaction", "run", "record"});

  const Values values(document.find("parameters"), variable_names(document));
  model.parameters = values.parameters();
  model.abbreviations = values.abbreviations();
  if (const Entry* title = document.find("title")) model.title = text_of(*title);
  if (const Entry* lattice = document.find("lattice")) read_lattice(*lattice, values, model);

  const Entry* species = document.find("species");
  if (species == nullptr || species->kind != Entry::Kind::table || species->children.empty()) {
    throw InputError(model.source + ": the model has no species; add a table such as [species.A]");
  }
  species->expect_at_most(limits::species, "species");
  for (const Entry& entry : species->children) read_species(entry, values, model);
  if (model.lattice.capacity) check_initial_fits(*document.find("lattice")->find("capacity"), model);

  const Entry* noises = document.find("noise");
  if (noises != nullptr) {
    if (noises->kind != Entry::Kind::table) noises->reject("each noise is a table with a name, as in [noise.y]");
    noises->expect_at_most(limits::noises, "noises");
    for (const Entry& entry : noises->children) model.noises.push_back(read_noise(entry, values, model));
  }
  if (const Entry* reactions = document.find("reaction")) read_reactions(*reactions, values, model);
  if (noises != nullptr) warn_of_unused_noises(*noises, model);
  if (const Entry* run = document.find("run")) read_run(*run, values, model);
  if (const Entry* record = document.find("record")) read_record(*record, values, model);

  note_places(document, model);
  model.text = format_document(document);
  return model;
}

}  // namespace popfield::inline model
