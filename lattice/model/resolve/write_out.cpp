#include "lattice/model/resolve/write_out.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/resolve/edited_equation.hpp"
#include "lattice/model/resolve/keywords.hpp"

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

Entry lattice_entry(const Lattice& lattice) {
  Entry table;
  Entry shape = Entry::of_list({});
  for (const Index length : lattice.shape) shape.children.push_back(Entry::of_integer(length));
  Entry boundary = Entry::of_list({});
  for (const Boundary kind : lattice.boundary) boundary.children.push_back(keyword_entry(boundary_names(), kind));
  if (!lattice.well_mixed()) table.add("shape", shape);
  if (!lattice.well_mixed() && !lattice.boundary.empty()) table.add("boundary", boundary);
  table.add("volume", Entry::of_real(lattice.volume));
  if (lattice.capacity) table.add("capacity", Entry::of_integer(*lattice.capacity));
  return table;
}

Entry placement_entry(const Placement& placement, int dimensions) {
  Entry table;
  if (const std::optional<Profile>& profile = placement.profile) {
    table.add(profile->is_exact ? "exactly" : "density", Entry::of_text(profile->amount.text));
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

Entry species_entry(const Species& species, int dimensions) {
  Entry initial = Entry::of_list({});
  for (const Placement& placement : species.initial) initial.children.push_back(placement_entry(placement, dimensions));
  Entry table;
  table.add("hop", Entry::of_real(species.hop));
  if (!species.initial.empty()) table.add("initial", initial);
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

Entry run_entry(const RunSettings& run) {
  Entry table;
  if (run.time) table.add("time", Entry::of_real(*run.time));
  table.add("method", keyword_entry(keywords::methods(), run.method));
  if (run.step) table.add("step", Entry::of_real(*run.step));
  if (run.seed) table.add("seed", unsigned_entry(*run.seed));
  table.add("replicas", Entry::of_integer(run.replicas));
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
  for (const Species& one : model.species) {
    add_named(species, one.name, species_entry(one, model.lattice.dimensions()), model);
  }
  Entry noises;
  for (const Noise& noise : model.noises) add_named(noises, noise.name, noise_entry(noise), model);
  Entry reactions = Entry::of_list({});
  for (const Reaction& reaction : model.reactions) reactions.children.push_back(reaction_entry(reaction, model));

  Entry document;
  document.add("title", Entry::of_text(model.title));
  document.add("parameters", std::move(parameters));
  document.add("lattice", lattice_entry(model.lattice));
  document.add("species", std::move(species));
  document.add("noise", std::move(noises));
  document.add("reaction", std::move(reactions));
  document.add("run", run_entry(model.run));
  document.add("record", record_entry(model.record));
  return document;
}

}  // namespace popfield::inline model
