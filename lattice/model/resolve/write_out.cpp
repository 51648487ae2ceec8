#include "lattice/model/resolve/write_out.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/resolve/edited_equation.hpp"
#include "lattice/model/resolve/keywords.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::inline model {
namespace {

template <typename Choice>
Entry keyword_entry(const std::vector<std::string>& names, Choice choice) {
  return Entry::of_text(names.at(static_cast<std::size_t>(choice)));
}

/// One that is too large for TOML becomes a real number, which the reader refuses by its value.
Entry unsigned_entry(std::uint64_t value) {
  if (value > std::numeric_limits<std::int64_t>::max()) return Entry::of_real(static_cast<double>(value));
  return Entry::of_integer(static_cast<std::int64_t>(value));
}

/// Its text, which is what a caller edits. One that was left out is 0.
Entry expression_entry(const WrittenExpression& written) {
  return Entry::of_text(written.text.empty() ? "0" : written.text);
}

const std::string& name_of_species(std::size_t species, const Model& model) {
  if (species < model.species.size()) return model.species[species].name;
  throw InputError(fmt::format("{}: an event or a reservoir names species {}, and the last is {}; remove it there too",
                               model.source, species, std::ssize(model.species) - 1));
}

Entry wall_entry(const Wall& wall, const Model& model) {
  if (wall.reservoir.empty()) return keyword_entry(boundary_names(), wall.kind);
  Entry densities;
  for (std::size_t species = 0; species < wall.reservoir.size(); ++species)
    densities.add(name_of_species(species, model), expression_entry(wall.reservoir[species]));
  Entry table;
  table.add("reservoir", densities);
  return table;
}

Entry axis_entry(int axis, const Model& model) {
  const Boundary kind = model.lattice.boundary[axis];
  const auto ends = model.lattice.ends.find(axis);
  if (kind != Boundary::absorbing || ends == model.lattice.ends.end()) return keyword_entry(boundary_names(), kind);
  return Entry::of_list({wall_entry(ends->second[0], model), wall_entry(ends->second[1], model)});
}

Entry lattice_entry(const Model& model) {
  const Lattice& lattice = model.lattice;
  Entry table;
  Entry shape = Entry::of_list({});
  for (const Index length : lattice.shape) shape.children.push_back(Entry::of_integer(length));
  Entry boundary = Entry::of_list({});
  for (int axis = 0; axis < std::ssize(lattice.boundary); ++axis) boundary.children.push_back(axis_entry(axis, model));
  if (!lattice.well_mixed()) table.add("shape", shape);
  if (!lattice.well_mixed() && !lattice.boundary.empty()) table.add("boundary", boundary);
  table.add("volume", Entry::of_real(lattice.volume));
  if (lattice.capacity) table.add("capacity", Entry::of_integer(*lattice.capacity));
  if (lattice.mask) table.add("mask", expression_entry(*lattice.mask));
  return table;
}

void add_disorder(Entry& table, const Disorder& disorder) {
  table.add("distribution", keyword_entry(keywords::disorders(), disorder.distribution));
  if (disorder.distribution == Disorder::Distribution::bernoulli) {
    table.add("chance", Entry::of_real(disorder.mean));
  } else {
    table.add("mean", Entry::of_real(disorder.mean));
    table.add(disorder.distribution == Disorder::Distribution::uniform ? "width" : "sd",
              Entry::of_real(disorder.spread));
  }
  if (std::isfinite(disorder.least) || std::isfinite(disorder.most))
    table.add("range", Entry::of_list({Entry::of_real(disorder.least), Entry::of_real(disorder.most)}));
  if (disorder.seed) table.add("seed", unsigned_entry(*disorder.seed));
}

/// None for an earlier run, which is written where it is used.
std::optional<Entry> field_entry(const SiteField& field) {
  Entry table;
  const auto of_file = [&](const ArrayFile& file) {
    table.add("file", Entry::of_text(file.dataset.empty() ? file.path : file.path + ":" + file.dataset));
    if (field.no_data) table.add("nodata", Entry::of_real(*field.no_data));
  };
  std::visit(Overloaded{of_file, [](const EarlierRun&) {}, [&](const Disorder& law) { add_disorder(table, law); }},
             field.source);
  return table.children.empty() ? std::nullopt : std::optional(table);
}

const EarlierRun* earlier_run_of(const Profile& profile, const Model& model) {
  for (const SiteField& field : model.fields) {
    const auto* run = std::get_if<EarlierRun>(&field.source);
    if (run != nullptr && profile.amount.expression == Expression::named(field.name)) return run;
  }
  return nullptr;
}

Entry placement_entry(const Placement& placement, const Model& model) {
  const int dimensions = model.lattice.dimensions();
  const std::optional<Profile>& profile = placement.profile;
  Entry table;
  if (const EarlierRun* run = profile ? earlier_run_of(*profile, model) : nullptr) {
    table.add("from", Entry::of_text(run->path));
    table.add("species", Entry::of_text(run->species));
  } else if (profile) {
    table.add(profile->is_exact ? "exactly" : "density", expression_entry(profile->amount));
  } else if (placement.count) {
    table.add("count", unsigned_entry(*placement.count));
  } else {
    table.add("density", Entry::of_real(placement.density));
  }
  Entry site = Entry::of_list({});
  Entry box = Entry::of_list({});
  for (int axis = 0; axis < std::min(dimensions, max_dimensions); ++axis) {
    const Entry lower = Entry::of_integer(placement.box.lower[axis]);
    site.children.push_back(lower);
    box.children.push_back(Entry::of_list({lower, Entry::of_integer(placement.box.upper[axis])}));
  }
  switch (placement.region) {
    case Placement::Region::lattice:
      break;
    case Placement::Region::box:
      table.add("box", box);
      break;
    case Placement::Region::site:
      table.add("at", site);
      break;
  }
  return table;
}

Entry placements_entry(const std::vector<Placement>& placements, const Model& model) {
  Entry list = Entry::of_list({});
  for (const Placement& placement : placements) list.children.push_back(placement_entry(placement, model));
  return list;
}

Entry hop_entry(const Species& species) {
  if (species.hop != Species::uneven || species.hops.empty()) return Entry::of_real(species.hop);
  Entry table;
  for (int direction = 0; direction < std::ssize(species.hops); ++direction)
    table.add((direction % 2 == 0 ? "-" : "+") + axis_name(direction / 2), expression_entry(species.hops[direction]));
  return table;
}

Entry species_entry(const Species& species, const Model& model) {
  Entry table;
  table.add("hop", hop_entry(species));
  if (!species.initial.empty()) table.add("initial", placements_entry(species.initial, model));
  return table;
}

Entry noise_entry(const Noise& noise) {
  Entry table;
  table.add("process", keyword_entry(keywords::noise_processes(), noise.process));
  switch (noise.process) {
    case Noise::Process::ornstein_uhlenbeck:
      table.add("relaxation", Entry::of_real(noise.relaxation));
      table.add("diffusion", Entry::of_real(noise.diffusion));
      break;
    case Noise::Process::telegraph:
      table.add("values", Entry::of_list({Entry::of_real(noise.values[0]), Entry::of_real(noise.values[1])}));
      table.add("rates", Entry::of_list({Entry::of_real(noise.rates[0]), Entry::of_real(noise.rates[1])}));
      break;
  }
  if (noise.initial) table.add("initial", Entry::of_real(*noise.initial));
  return table;
}

Entry delay_entry(const Delay& delay) {
  Entry table;
  table.add("distribution", keyword_entry(keywords::delay_distributions(), delay.distribution));
  table.add("mean", Entry::of_real(delay.mean));
  if (delay.distribution == Delay::Distribution::uniform) table.add("width", Entry::of_real(delay.width));
  if (delay.distribution == Delay::Distribution::gamma) table.add("shape", Entry::of_real(delay.shape));
  return table;
}

Entry range_entry(const Range& range) {
  if (range.kernel == Range::Kernel::neighbour) return Entry::of_text("neighbour");
  Entry table;
  table.add("kernel", keyword_entry(keywords::kernels(), std::ranges::find(keywords::kernels_in_order, range.kernel) -
                                                             keywords::kernels_in_order.begin()));
  table.add("width", Entry::of_real(range.width));
  if (range.kernel == Range::Kernel::power_law) table.add("exponent", Entry::of_real(range.exponent));
  return table;
}

Entry reaction_entry(const Reaction& reaction, const Model& model) {
  Entry table;
  table.add("equation", Entry::of_text(equation_as_edited(reaction, model)));
  std::visit(Overloaded{[&](const ConstantRate& law) { table.add("rate", Entry::of_real(law.rate)); },
                        [&](const NoisyRate& law) { table.add("rate", Entry::of_text(law.text)); },
                        [&](const PropensityFormula& law) { table.add("propensity", Entry::of_text(law.text)); },
                        [&](const Delay& law) { table.add("delay", delay_entry(law)); },
                        [&](const VaryingRate& law) {
                          table.add(law.is_propensity ? "propensity" : "rate", Entry::of_text(law.text));
                        }},
             reaction.law_as_edited());
  if (reaction.pair) table.add("range", range_entry(reaction.pair->range));
  return table;
}

void add_trigger(Entry& table, const Trigger& trigger) {
  const auto of_times = [&](const AtTimes& at) {
    Entry times = Entry::of_list({});
    for (const double time : at.times) times.children.push_back(Entry::of_real(time));
    table.add("time", times);
  };
  const auto of_period = [&](const Periodically& every) {
    table.add("time", Entry::of_real(every.first));
    table.add("every", Entry::of_real(every.interval));
  };
  const auto of_condition = [&](const Condition& condition) { table.add("when", expression_entry(condition.test)); };
  std::visit(Overloaded{of_times, of_period, of_condition}, trigger);
}

Entry event_entry(const ScheduledEvent& event, const Model& model) {
  Entry table;
  add_trigger(table, event.trigger);
  Entry set;
  for (const LeverChange& change : event.lever_changes)
    set.add(model.levers.at(change.lever), expression_entry(change.value));
  for (const CountChange& change : event.count_changes)
    set.add(name_of_species(change.species, model), expression_entry(change.count));
  if (!set.children.empty()) table.add("set", set);
  if (event.conversion) {
    table.add("equation", Entry::of_text(event.conversion->equation));
    table.add("chance", expression_entry(event.conversion->chance));
  }
  Entry add;
  for (const Addition& addition : event.additions)
    add.add(name_of_species(addition.species, model), placements_entry(addition.placements, model));
  if (!add.children.empty()) table.add("add", add);
  return table;
}

Entry run_entry(const RunSettings& run) {
  Entry table;
  if (run.time) table.add("time", Entry::of_real(*run.time));
  table.add("method", keyword_entry(method_names(), run.method));
  if (run.step) table.add("step", Entry::of_real(*run.step));
  if (run.seed) table.add("seed", unsigned_entry(*run.seed));
  table.add("replicas", Entry::of_integer(run.replicas));
  if (run.stop) table.add("stop", expression_entry(run.stop->test));
  return table;
}

Entry record_entry(const RecordSettings& record) {
  Entry table;
  if (record.every) table.add("every", Entry::of_real(*record.every));
  if (record.snapshots) table.add("snapshots", Entry::of_real(*record.snapshots));
  if (record.modes) table.add("modes", Entry::of_integer(*record.modes));
  if (record.correlate) table.add("correlate", Entry::of_boolean(*record.correlate));
  if (record.front) {
    table.add("front", record.front->axis ? Entry::of_integer(*record.front->axis) : Entry::of_text("radial"));
  }
  if (record.checkpoint) table.add("checkpoint", Entry::of_real(*record.checkpoint));
  return table;
}

void add_named(Entry& table, const std::string& name, const Entry& entry, const Model& model) {
  if (table.find(name) != nullptr)
    throw InputError(fmt::format("{}: '{}' is there twice; rename one", model.source, name));
  table.add(name, entry);
}

}  // namespace

Entry write_out(const Model& model) {
  Entry parameters;
  for (const auto& [name, value] : model.parameters) parameters.add(name, Entry::of_real(value));
  for (const auto& [name, text] : model.abbreviations) {
    if (!model.parameters.contains(name)) parameters.add(name, Entry::of_text(text));
  }
  Entry species;
  for (const Species& one : model.species) add_named(species, one.name, species_entry(one, model), model);
  Entry fields;
  for (const SiteField& field : model.fields) {
    if (const std::optional<Entry> entry = field_entry(field)) add_named(fields, field.name, *entry, model);
  }
  Entry noises;
  for (const Noise& noise : model.noises) add_named(noises, noise.name, noise_entry(noise), model);
  Entry reactions = Entry::of_list({});
  for (const Reaction& reaction : model.reactions) reactions.children.push_back(reaction_entry(reaction, model));
  Entry events = Entry::of_list({});
  for (const ScheduledEvent& event : model.events) events.children.push_back(event_entry(event, model));

  Entry document;
  document.add("title", Entry::of_text(model.title));
  document.add("parameters", std::move(parameters));
  document.add("lattice", lattice_entry(model));
  document.add("field", std::move(fields));
  document.add("species", std::move(species));
  document.add("noise", std::move(noises));
  document.add("reaction", std::move(reactions));
  document.add("event", std::move(events));
  document.add("run", run_entry(model.run));
  document.add("record", record_entry(model.record));
  return document;
}

}  // namespace popfield::inline model
