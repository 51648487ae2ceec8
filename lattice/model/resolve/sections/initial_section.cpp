#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lattice/model/base/limits.hpp"
#include "lattice/model/resolve/sections/sections.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::inline model {
namespace {

constexpr double most_particles = 0x1p62;  // Totals are 64-bit.
constexpr const char* profile_advice =
    "for a profile, give each entry its place, as in { density = 2, at = [...] } or { density = 2, box = [...] }";

Box read_site(const Entry& entry, const Values& values, const Lattice& lattice) {
  const bool centre = entry.kind == Entry::Kind::text;
  if (centre) {
    choice_of(entry, {"centre", "center"});
  } else if (entry.kind != Entry::Kind::list || std::ssize(entry.children) != lattice.dimensions()) {
    entry.reject(fmt::format("it must be \"centre\" or a list of {} coordinates", lattice.dimensions()));
  }
  Box site;
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    const Index length = lattice.shape[axis];
    site.lower[axis] = centre ? length / 2 : values.whole(entry.children[axis], 0, length - 1);
    site.upper[axis] = site.lower[axis] + 1;
  }
  return site;
}

Box read_box(const Entry& entry, const Values& values, const Lattice& lattice) {
  const auto complain = [&] {
    entry.reject(fmt::format("it must list one range [first, past the last] for each of the {} axes, as in [[0, 8]]",
                             lattice.dimensions()));
  };
  if (entry.kind != Entry::Kind::list || std::ssize(entry.children) != lattice.dimensions()) complain();
  Box box;
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    const Entry& range = entry.children[axis];
    if (range.kind != Entry::Kind::list || range.children.size() != 2) complain();
    box.lower[axis] = values.whole(range.children[0], 0, lattice.shape[axis] - 1);
    box.upper[axis] = values.whole(range.children[1], box.lower[axis] + 1, lattice.shape[axis]);
  }
  return box;
}

/// What a placement is read for.
struct Purpose {
  const std::string& species;
  PlacedAt moment;
};

WrittenExpression read_amount(const Entry& entry, const Values& values, const std::string& what, PlacedAt moment,
                              const Model& model) {
  WrittenExpression amount = values.amount(entry, Scope{.site = true, .time = true}.names(model), what);
  if (moment == PlacedAt::event) return amount;
  std::map<std::string, Expression> at_start{{time_name, Expression::constant(0)}};
  for (const std::string& lever : model.levers)
    at_start.emplace(lever, Expression::constant(model.parameters.at(lever)));
  amount.expression = amount.expression.substituted(at_start);
  if (!amount.expression.names().empty()) return amount;
  const double value = amount.expression.value();
  if (!std::isfinite(value) || value < 0)
    entry.reject(fmt::format("that is {} at the start, and {} must be finite and not negative", value, what));
  return amount;
}

void read_density(const Entry& entry, const Values& values, PlacedAt moment, const Model& model, Placement& placement) {
  const WrittenExpression density = read_amount(entry, values, "a density", moment, model);
  if (density.expression.names().empty()) {
    placement.density = density.expression.value();
  } else {
    placement.profile = Profile{density, false};
  }
}

Profile read_exact_counts(const Entry& entry, const Values& values, PlacedAt moment, const Model& model) {
  const WrittenExpression counts = read_amount(entry, values, "a count", moment, model);
  if (counts.expression.names().empty()) {
    const double count = counts.expression.value();
    if (count != std::round(count) || count > max_count)
      entry.reject(fmt::format("that is {}, and it must be a whole number from 0 to {}", count, max_count));
  }
  return {counts, true};
}

Profile read_earlier_run(const Entry& entry, const Entry* other_name, const std::string& species, Model& model) {
  const EarlierRun run{text_of(entry), other_name != nullptr ? text_of(*other_name) : species};
  model.fields.push_back({entry.path, run, entry.path});
  return {{run.path, Expression::named(entry.path)}, true};
}

Placement read_placement(const Entry& entry, const Values& values, const Purpose& purpose, Model& model) {
  const Lattice& lattice = model.lattice;
  Placement placement;
  placement.box = lattice.box();
  if (entry.kind == Entry::Kind::list) entry.reject(fmt::format("an entry is a number or a table; {}", profile_advice));
  if (entry.kind != Entry::Kind::table) {
    read_density(entry, values, purpose.moment, model, placement);
    return placement;
  }
  entry.expect_table({"count", "density", "exactly", "from", "species", "at", "box"});
  const Entry* count = entry.find("count");
  const Entry* density = entry.find("density");
  const Entry* exactly = entry.find("exactly");
  const Entry* from = entry.find("from");
  if (std::ranges::count(std::array{count, density, exactly, from}, nullptr) != 3)
    entry.reject("give exactly one of count and density, or of exactly and from");
  if (count != nullptr) {
    const auto most = static_cast<std::int64_t>(most_particles);
    placement.count = purpose.moment == PlacedAt::event ? values.without_levers().whole(*count, 0, most)
                                                        : values.whole(*count, 0, most);
  }
  if (density != nullptr) read_density(*density, values, purpose.moment, model, placement);
  if (exactly != nullptr) placement.profile = read_exact_counts(*exactly, values, purpose.moment, model);
  if (from != nullptr) {
    placement.profile = read_earlier_run(*from, entry.find("species"), purpose.species, model);
  } else if (const Entry* other_name = entry.find("species")) {
    other_name->reject("it names a species of the run that `from` gives; add that, or remove this");
  }

  const Entry* at = entry.find("at");
  const Entry* box = entry.find("box");
  if (at != nullptr && box != nullptr) entry.reject("give at or box, not both");
  if (at != nullptr) {
    placement.region = Placement::Region::site;
    placement.box = read_site(*at, values, lattice);
  } else if (box != nullptr) {
    placement.region = Placement::Region::box;
    placement.box = read_box(*box, values, lattice);
  }
  return placement;
}

/// Such a list looks like a value for each site.
void warn_of_bare_numbers(const Entry& entry, const std::vector<Placement>& placements, Model& model) {
  if (entry.kind != Entry::Kind::list) return;
  int bare = 0;
  double density = 0;
  for (std::size_t index = 0; index < placements.size(); ++index) {
    if (entry.children[index].kind == Entry::Kind::table || placements[index].profile) continue;
    ++bare;
    density += placements[index].density;
  }
  if (bare < 2) return;
  const char* remedy =
      model.lattice.well_mixed() ? "write one number, or try several with 'popfield sweep'" : profile_advice;
  model.warnings.push_back(fmt::format("{}: the {} bare numbers of {} add up, to a density of {:.6g} on every site; {}",
                                       entry.place, bare, entry.path, density, remedy));
}

}  // namespace

std::vector<Placement> read_placements(const Entry& entry, const Values& values, const std::string& species,
                                       PlacedAt moment, Model& model) {
  const Lattice& lattice = model.lattice;
  entry.expect_at_most(limits::placements, "entries in " + entry.path);
  std::vector<Placement> placements;
  double particles = 0;
  for (const Entry& item : entry.kind == Entry::Kind::list ? entry.children : std::vector{entry}) {
    const Placement placement = read_placement(item, values, {species, moment}, model);
    const auto sites = static_cast<double>(placement.box.sites());
    const double mean =
        placement.count ? static_cast<double>(*placement.count) / sites : placement.density * lattice.volume;
    if (mean > max_count) {
      item.reject(fmt::format("that is {:.3g} particles on a site, and the limit is {}; lower it or the volume", mean,
                              max_count));
    }
    particles += mean * sites;
    placements.push_back(placement);
  }
  if (particles > most_particles) entry.reject("that is more than 2^62 particles in all; lower it");
  warn_of_bare_numbers(entry, placements, model);
  return placements;
}

}  // namespace popfield::inline model
