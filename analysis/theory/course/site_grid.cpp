#include "analysis/theory/course/site_grid.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <string>
#include <variant>

#include "analysis/theory/course/expressions.hpp"
#include "analysis/theory/course/links.hpp"

namespace popfield::theory {
namespace {

bool has_drift_along(int axis, const ChannelTable& channels) {
  const auto down = 2 * static_cast<std::size_t>(axis);
  return std::ranges::any_of(channels.all(), [&](const model::Channel& channel) {
    const auto* hop = std::get_if<Hop>(&channel.sites);
    return hop != nullptr && hop->weights[down] != hop->weights[down + 1];
  });
}

/// Whether a state that is even along an axis feels its walls.
bool walls_matter(int axis, const Lattice& lattice, const ChannelTable& channels) {
  if (lattice.boundary[axis] == Boundary::periodic) return false;
  return std::ranges::any_of(channels.all(), [&](const model::Channel& channel) {
    if (channel.never_fires()) return false;
    const auto* hop = std::get_if<Hop>(&channel.sites);
    if (hop == nullptr) return std::holds_alternative<Pair>(channel.sites);
    const auto down = 2 * static_cast<std::size_t>(axis);
    if (lattice.boundary[axis] == Boundary::reflecting) return hop->weights[down] != hop->weights[down + 1];
    return hop->weights[down] + hop->weights[down + 1] > 0;
  });
}

}  // namespace

Box distinct_sites(const Model& model, const ChannelTable& channels) {
  const Lattice& lattice = model.lattice;
  std::vector<Expression> expressions = rule_expressions(model);
  if (lattice.mask) expressions.push_back(lattice.mask->expression);
  std::vector<Box> regions;
  const auto note = [&](const std::vector<Placement>& placements) {
    for (const Placement& placement : placements) {
      if (placement.profile) expressions.push_back(placement.profile->amount.expression);
      if (placement.region != Placement::Region::lattice) regions.push_back(placement.box);
    }
  };
  for (const Species& species : model.species) note(species.initial);
  for (const ScheduledEvent& event : model.events) {
    for (const Expression& effect : effect_expressions(event)) expressions.push_back(effect);
    for (const Addition& addition : event.additions) note(addition.placements);
  }
  const auto is_named = [&](const std::string& name) {
    return std::ranges::any_of(expressions,
                               [&](const Expression& one) { return std::ranges::binary_search(one.names(), name); });
  };

  Box box = lattice.box();
  if (std::ranges::any_of(model.fields, is_named, &SiteField::name)) return box;
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    const auto spans = [&](const Box& region) { return region.length(axis) == lattice.shape[axis]; };
    const Index centre = lattice.shape[axis] / 2;
    const auto is_centred = [&](const Box& region) {
      return spans(region) || region.lower[axis] + region.upper[axis] - 1 == 2 * centre;
    };
    if (is_named(coordinate_name(axis)) || walls_matter(axis, lattice, channels)) continue;
    if (std::ranges::all_of(regions, spans)) {
      box.upper[axis] = 1;
    } else if (lattice.boundary[axis] == Boundary::periodic && std::ranges::all_of(regions, is_centred) &&
               !has_drift_along(axis, channels)) {
      box.upper[axis] = centre + 1;
    }
  }
  return box;
}

SiteGrid::SiteGrid(const Model& model, const Landscape& landscape, const Box& box)
    : model_(model), landscape_(landscape), variables_(model), box_(box) {
  const std::vector<std::uint8_t> open = landscape.open_sites(box);
  open_.assign(open.begin(), open.end());
  multiplicity_.assign(size(), 1);
  for (int axis = 0; axis < model.lattice.dimensions(); ++axis) {
    const Index length = model.lattice.shape[axis];
    Vector images(box.length(axis));
    for (Index place = 0; place < length; ++place) ++images[folded_place(place, length, box.length(axis))];
    has_mirrors_ = has_mirrors_ || (box.length(axis) > 1 && box.length(axis) < length);
    box.for_each([&](const Point& site) { multiplicity_[box.index_of(site)] *= images[site[axis]]; });
  }
  open_count_ = total(open_);
  differs_by_replica_ = model.lattice.mask && landscape.differs_by_replica(model.lattice.mask->expression);
}

double SiteGrid::total(std::span<const double> values) const {
  return std::inner_product(values.begin(), values.end(), multiplicity_.begin(), 0.0);
}

SiteFormula SiteGrid::compile(const Expression& expression) {
  std::map<std::string, Expression> means;
  for (const Noise& noise : model_.noises) means.emplace(noise.name, Expression::constant(noise.mean()));
  const Expression hoisted = terms_.hoist(expression.substituted(means), variables_);
  while (term_values_.size() < terms_.terms().size()) {
    const Expression& term = terms_.terms()[term_values_.size()];
    landscape_.evaluate(term, box_, std::span(term_values_.emplace_back(size())));
    differs_by_replica_ = differs_by_replica_ || landscape_.differs_by_replica(term);
  }
  std::vector<std::string> names = variables_.names();
  names.insert(names.end(), terms_.names().begin(), terms_.names().end());
  copies_.resize(names.size());
  columns_.resize(names.size());
  point_.resize(names.size());

  SiteFormula compiled{Formula(hoisted, names), {}, {}, 2 * static_cast<Work>(hoisted.tree().size())};
  for (std::size_t a = 0; a < model_.species.size(); ++a) {
    if (compiled.formula.uses(a)) compiled.species.push_back(a);
  }
  for (std::size_t term = 0; term < term_values_.size(); ++term) {
    if (compiled.formula.uses(variables_.size() + term)) compiled.terms.push_back(term);
  }
  if (compiled.species.empty() && compiled.terms.empty()) compiled.cost *= 5 / static_cast<Work>(size());
  return compiled;
}

void SiteGrid::evaluate(const SiteFormula& formula, const Moment& moment, std::span<const double> densities,
                        std::span<const Index> sites, std::span<double> values) const {
  const std::size_t count = values.size();
  point_[variables_.time()] = moment.time;
  for (std::size_t lever = 0; lever < moment.levers.size(); ++lever)
    point_[variables_.lever(lever)] = moment.levers[lever];
  if (count == 1 || (formula.species.empty() && formula.terms.empty())) {
    for (const std::size_t a : formula.species) point_[a] = std::max(densities[a], 0.0);
    for (const std::size_t term : formula.terms)
      point_[variables_.size() + term] = term_values_[term][sites.empty() ? 0 : sites[0]];
    std::ranges::fill(values, formula.formula(point_));
    return;
  }

  for (std::size_t argument = 0; argument < columns_.size(); ++argument) columns_[argument] = {&point_[argument], 1};
  for (const std::size_t a : formula.species) {
    copies_[a].resize(count);
    for (std::size_t i = 0; i < count; ++i) copies_[a][i] = std::max(densities[a * count + i], 0.0);
    columns_[a] = copies_[a];
  }
  for (const std::size_t term : formula.terms) {
    Vector& copy = copies_[variables_.size() + term];
    copy.resize(sites.size());
    for (std::size_t i = 0; i < sites.size(); ++i) copy[i] = term_values_[term][sites[i]];
    columns_[variables_.size() + term] = sites.empty() ? term_values_[term] : copy;
  }
  formula.formula.evaluate(columns_, values);
}

Vector SiteGrid::arguments(const SiteFormula& formula, const Moment& moment, Index site) const {
  Vector point(point_.size());
  point[variables_.time()] = moment.time;
  for (std::size_t lever = 0; lever < moment.levers.size(); ++lever)
    point[variables_.lever(lever)] = moment.levers[lever];
  for (const std::size_t term : formula.terms) point[variables_.size() + term] = term_values_[term][site];
  return point;
}

std::vector<Index> SiteGrid::distinct_places(const SiteFormula& formula) const {
  if (formula.terms.empty()) return {0};
  std::map<Vector, Index> firsts;
  Vector values(formula.terms.size());
  for (Index site = 0; site < std::ssize(open_); ++site) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = term_values_[formula.terms[i]][site];
    if (open_[site] != 0 && finite_entries(values)) firsts.try_emplace(values, site);
  }
  std::vector<Index> places;
  places.reserve(firsts.size());
  for (const auto& first : firsts) places.push_back(first.second);
  return places;
}

Vector SiteGrid::means(std::span<const double> densities) const {
  Vector result;
  for (std::size_t a = 0; a < model_.species.size(); ++a)
    result.push_back(total(densities.subspan(a * size(), size())) / open_count_);
  return result;
}

}  // namespace popfield::theory
