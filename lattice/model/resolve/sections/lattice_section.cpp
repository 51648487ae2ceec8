#include <fmt/format.h>

#include <algorithm>

#include "lattice/model/base/spelling.hpp"
#include "lattice/model/channels/factors.hpp"
#include "lattice/model/resolve/sections/sections.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::inline model {
namespace {

constexpr Index most_sites = Index{1} << 60;

Wall read_wall(const Entry& entry, const Values& values, const Model& model) {
  if (entry.kind != Entry::Kind::table) return {static_cast<Boundary>(choice_of(entry, boundary_names()))};
  entry.expect_table({"reservoir"});
  const Entry& densities = entry.require("reservoir", "{ A = 0.3 }");
  if (densities.kind != Entry::Kind::table) densities.reject("give a density for each species, as in { A = 0.3 }");
  Wall wall{Boundary::absorbing, std::vector<WrittenExpression>(model.species.size(), {"0"})};
  double particles = 0;
  for (const Entry& density : densities.children) {
    WrittenExpression& own = wall.reservoir[species_named(density.key, density, model)];
    own = values.amount(density, Scope{.site = true, .time = true}.names(model), "a density");
    if (own.expression.names().empty()) particles += own.expression.value() * model.lattice.volume;
  }
  if (const Count most = model.lattice.capacity.value_or(max_count); particles > most * (1 + 1e-14))
    densities.reject(fmt::format("that is {:.15g} particles on a site, which holds at most {}; lower the densities",
                                 particles, most));
  return wall;
}

void read_axis(const Entry& entry, const Values& values, int axis, Model& model) {
  const bool by_end = entry.kind == Entry::Kind::list;
  if (by_end && entry.children.size() != 2)
    entry.reject("give one wall for the axis, or two: at 0, and at the far end");
  const std::array ends{read_wall(by_end ? entry.children[0] : entry, values, model),
                        read_wall(by_end ? entry.children[1] : entry, values, model)};
  if ((ends[0].kind == Boundary::periodic) != (ends[1].kind == Boundary::periodic))
    entry.reject("an axis is periodic at both ends or at neither");
  const bool is_plain = ends[0].kind == ends[1].kind && ends[0].reservoir.empty() && ends[1].reservoir.empty();
  model.lattice.boundary[axis] = is_plain ? ends[0].kind : Boundary::absorbing;
  if (!is_plain) model.lattice.ends[axis] = ends;
}

void read_boundary(const Entry& entry, const Values& values, Model& model) {
  const int dimensions = model.lattice.dimensions();
  const bool by_axis = entry.kind == Entry::Kind::list;
  if (dimensions == 0) {
    if (!by_axis) read_wall(entry, values, model);
    return warn_of_no_effect(entry, "without lattice.shape", model);
  }
  if (by_axis && std::ssize(entry.children) != dimensions) {
    entry.reject(
        fmt::format("give one boundary, or one for each of the {} axes{}", dimensions,
                    entry.children.size() == 2 ? "; the two ends of an axis go in brackets of their own" : ""));
  }
  for (int axis = 0; axis < dimensions; ++axis) read_axis(by_axis ? entry.children[axis] : entry, values, axis, model);
}

void read_mask(const Entry& entry, const Values& values, Model& model) {
  if (model.lattice.well_mixed()) return warn_of_no_effect(entry, "without lattice.shape", model);
  text_of(entry);
  const WrittenExpression mask = values.written(entry, Scope{.site = true}.names(model));
  if (!mask.expression.names().empty()) {
    model.lattice.mask = mask;
  } else if (mask.expression.value() == 0) {
    entry.reject("it is true on no site; it must be true on those that are open");
  }
}

/// Of "+x", "-y", "z" or "x4".
std::vector<int> directions_named(const Entry& entry, int dimensions) {
  const bool is_up = entry.key.starts_with('+');
  const bool is_down = entry.key.starts_with('-');
  const std::string name = entry.key.substr(is_up || is_down ? 1 : 0);
  std::vector<std::string> known;
  for (int axis = 0; axis < dimensions; ++axis) {
    known.insert(known.end(), {axis_name(axis), "+" + axis_name(axis), "-" + axis_name(axis)});
    if (name != axis_name(axis) && name != "x" + std::to_string(axis + 1)) continue;
    if (is_up || is_down) return {2 * axis + (is_up ? 1 : 0)};
    return {2 * axis, 2 * axis + 1};
  }
  entry.reject(fmt::format("the lattice has no direction '{}'; {}", entry.key, suggest(entry.key, known)));
}

WrittenExpression read_hop_rate(const Entry& entry, const Values& values, const Model& model) {
  WrittenExpression rate = values.amount(entry, Scope::all().names(model), "a hop rate");
  if (factorise(rate.expression, Variables(model)).constant == 0) rate.expression = Expression::constant(0);
  return rate;
}

}  // namespace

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
  const Values fixed = values.without_levers();
  Lattice& lattice = model.lattice;
  if (const Entry* volume = entry.find("volume")) lattice.volume = fixed.positive(*volume, "a volume");
  if (const Entry* capacity = entry.find("capacity")) lattice.capacity = fixed.whole(*capacity, 1, max_count);
  if (const Entry* boundary = entry.find("boundary")) read_boundary(*boundary, values, model);
  if (const Entry* mask = entry.find("mask")) read_mask(*mask, fixed, model);
}

void read_hop(const Entry& entry, const Values& values, Species& species, Model& model) {
  const int dimensions = model.lattice.dimensions();
  const auto is_off = [](const WrittenExpression& rate) { return rate.expression == Expression::constant(0); };
  if (dimensions == 0) {
    if (entry.kind == Entry::Kind::table || !is_off(read_hop_rate(entry, values, model)))
      warn_of_no_effect(entry, "without lattice.shape", model);
    return;
  }
  std::vector<WrittenExpression> rates(2 * model.lattice.shape.size());
  if (entry.kind != Entry::Kind::table) std::ranges::fill(rates, read_hop_rate(entry, values, model));
  for (const Entry& item : entry.children) {
    for (const int direction : directions_named(item, dimensions)) {
      if (!rates[direction].text.empty())
        item.reject("this direction has a rate already; give it by axis or by direction");
      rates[direction] = read_hop_rate(item, values, model);
    }
  }
  const Expression& first = rates.front().expression;
  const auto is_like_first = [&](const WrittenExpression& rate) { return rate.expression == first; };
  if (first.names().empty() && std::ranges::all_of(rates, is_like_first)) {
    species.hop = first.value();
  } else {
    species.hop = Species::uneven;
    species.hops = std::move(rates);
  }
}

}  // namespace popfield::inline model
