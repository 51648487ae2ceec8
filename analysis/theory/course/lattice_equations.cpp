#include "analysis/theory/course/lattice_equations.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <string>
#include <utility>
#include <variant>

namespace popfield::theory {
namespace {

constexpr double least_share_of_peak = 1e-4;

Eigen::Map<Eigen::ArrayXd> slice_of(Vector& values, std::size_t first, std::size_t length) {
  return {values.data() + first, static_cast<Eigen::Index>(length)};
}

Eigen::Map<const Eigen::ArrayXd> slice_of(std::span<const double> values, std::size_t first, std::size_t length) {
  return {values.data() + first, static_cast<Eigen::Index>(length)};
}

int sum_of_counts(const std::vector<int>& counts) { return std::accumulate(counts.begin(), counts.end(), 0); }

/// The part of a channel's rate that is neither a number nor mass action.
std::optional<Expression> formula_of(const model::Channel& channel, std::size_t index, const Model& model) {
  if (channel.varying) return channel.varying->whole.expression;
  if (!std::holds_alternative<DensityFormula>(channel.law)) return std::nullopt;
  return std::get<PropensityFormula>(model.reactions[index].law).expression;
}

void multiply_by_room(const Room& room, std::span<const double> densities, Vector& total, Vector& values) {
  const std::size_t count = values.size();
  total.assign(count, 0);
  for (std::size_t first = 0; first < densities.size(); first += count)
    slice_of(total, 0, count) += slice_of(densities, first, count);
  if (room.slots == 1) {
    slice_of(values, 0, count) *= 1 - room.filling_per_density * slice_of(total, 0, count);
    return;
  }
  Vector one(1);
  for (std::size_t i = 0; i < count; ++i) {
    one[0] = total[i];
    values[i] *= room.chance(one);
  }
}

}  // namespace

LatticeEquations::LatticeEquations(SiteGrid& grid, const ChannelTable& channels, const std::vector<Reach>& reaches)
    : grid_(grid), moment_{0, first_lever_values(grid.model())} {
  const Model& model = grid.model();
  for (std::size_t index = 0; index < channels.size(); ++index) {
    if (channels[index].never_fires()) continue;
    if (reaches[index].on_site > 0) add_on_site(grid, channels[index], index, reaches[index].on_site);
    if (!reaches[index].apart.empty()) add_between_sites(grid, channels[index], index, reaches[index]);
  }
  std::erase_if(processes_, [](const Process& process) {
    return !(process.actor.rate > 0) || !process.actor.room.possible() ||
           (process.other && !process.other->room.possible());
  });
  for (int direction = 0; direction < 2 * model.lattice.dimensions(); ++direction) {
    Outside& outside = outside_.emplace_back();
    const Wall wall = model.lattice.wall(direction);
    if (wall.kind != Boundary::absorbing) continue;
    outside.sites = sites_at_wall(direction, grid.box());
    outside.densities.resize(outside.sites.size() * model.species.size());
    for (const WrittenExpression& density : wall.reservoir)
      outside.reservoir.push_back(grid.compile(density.expression));
  }
  cost_ = static_cast<Work>(grid.size() * model.species.size()) + 30;
  for (const Process& process : processes_) add_cost(process);
}

/// `reactants` are those on the acting site.
LatticeEquations::Factor LatticeEquations::acting_factor(SiteGrid& grid, const model::Channel& channel,
                                                         std::size_t index, const std::vector<int>& reactants) {
  const Model& model = grid.model();
  const Lattice& lattice = model.lattice;
  const auto* mass_action = std::get_if<MassAction>(&channel.law);
  const int order = sum_of_counts(reactants);
  // A site of one slot that acts holds the reactants and nothing else.
  const bool is_known = lattice.capacity == Count{1} && (order > 0 || sum_of_counts(channel.products) > 0);
  Factor factor{.rate = typical_value(channel.time_factor) * (mass_action != nullptr ? mass_action->rate : 1)};
  if (mass_action != nullptr || is_known) {
    for (std::size_t a = 0; a < reactants.size(); ++a) factor.powers.insert(factor.powers.end(), reactants[a], a);
    if (mass_action == nullptr) factor.rate *= std::pow(lattice.volume, order);
    factor.rate *= multinomial_factor(order, lattice);
  } else {
    for (std::size_t a = 0; a < reactants.size(); ++a) {
      if (reactants[a] > 0) factor.needed.push_back(a);
    }
  }
  if (const std::optional<Expression> formula = formula_of(channel, index, model)) {
    std::map<std::string, Expression> known;
    for (std::size_t a = 0; is_known && a < reactants.size(); ++a)
      known.emplace(model.species[a].name, Expression::constant(reactants[a] / lattice.volume));
    factor.formula = grid.compile(formula->substituted(known));
  }
  return factor;
}

void LatticeEquations::add_on_site(SiteGrid& grid, const model::Channel& channel, std::size_t index, double weight) {
  Process process{acting_factor(grid, channel, index, channel.reactants), {}};
  for (std::size_t a = 0; a < channel.reactants.size(); ++a) process.own_change.push_back(channel.change(a));
  const auto* pair = std::get_if<Pair>(&channel.sites);
  const int growth = sum_of_counts(process.own_change);
  const bool seeks_room = pair != nullptr && !pair->partner;
  process.actor.rate *= weight;
  process.actor.room = room_beside(channel.order(), seeks_room ? std::max(growth, 1) : growth, grid.model().lattice);
  processes_.push_back(std::move(process));
}

void LatticeEquations::add_between_sites(SiteGrid& grid, const model::Channel& channel, std::size_t index,
                                         const Reach& reach) {
  const Lattice& lattice = grid.model().lattice;
  const auto* pair = std::get_if<Pair>(&channel.sites);
  const int gain = sum_of_counts(channel.other_change);
  std::vector<int> acting = channel.reactants;
  Factor other{.room = room_beside(0, std::max(gain, 1), lattice)};
  if (pair != nullptr && pair->partner) {
    --acting[*pair->partner];
    other = {.powers = {static_cast<std::size_t>(*pair->partner)}, .room = room_beside(1, gain, lattice)};
  }
  Factor actor = acting_factor(grid, channel, index, acting);
  actor.room = room_beside(1, sum_of_counts(channel.own_change), lattice);
  processes_.push_back({std::move(actor), channel.own_change, std::move(other), channel.other_change,
                        links_of(reach.apart, lattice, grid.box())});
}

void LatticeEquations::add_cost(const Process& process) {
  const auto sites = static_cast<Work>(grid_.size());
  const auto add_factor = [&](const Factor& factor) {
    Work on_site = 1.5 + 0.5 * static_cast<Work>(factor.powers.size() + factor.needed.size());
    if (factor.formula) on_site += 2 + factor.formula->cost;
    if (factor.room.needed > 0) on_site += factor.room.slots == 1 ? 2 : (factor.room.needed == 1 ? 40 : 500);
    cost_ += sites * on_site + 30;
  };
  add_factor(process.actor);
  if (process.other) add_factor(*process.other);
  for (const LinkRun& run : process.links.inside) cost_ += 0.7 * static_cast<Work>(run.length) + 10;
  for (const std::vector<WallLink>& wall : process.links.by_wall) cost_ += 15 * static_cast<Work>(wall.size());
}

void LatticeEquations::evaluate(const Factor& factor, std::span<const double> densities, std::span<const Index> sites,
                                Vector& values) const {
  const std::size_t count = sites.empty() ? grid_.size() : sites.size();
  values.resize(count);
  if (sites.empty()) slice_of(values, 0, count) = factor.rate * slice_of(grid_.open(), 0, count);
  for (std::size_t i = 0; i < sites.size(); ++i) values[i] = factor.rate * grid_.open()[sites[i]];
  for (const std::size_t a : factor.powers) slice_of(values, 0, count) *= slice_of(densities, a * count, count);
  for (const std::size_t a : factor.needed) {
    for (std::size_t i = 0; i < count; ++i) values[i] = densities[a * count + i] > 0 ? values[i] : 0;
  }
  if (factor.formula) {
    values_.resize(count);
    grid_.evaluate(*factor.formula, moment_, densities, sites, values_);
    // Under the mask, and where the reactants are missing, the formula may be anything.
    for (std::size_t i = 0; i < count; ++i) values[i] = values[i] != 0 && values_[i] > 0 ? values[i] * values_[i] : 0;
  }
  if (factor.room.needed > 0) multiply_by_room(factor.room, densities, values_, values);
}

/// Gives each site the weighted sum of b over its partners, and that of a over the sites whose partner it is.
void LatticeEquations::sum_over_links(const Process& process, const Factor& other) const {
  own_flux_.assign(grid_.size(), 0);
  other_flux_.assign(grid_.size(), 0);
  // A site beside a mirror acts for its image too.
  const auto multiplicity = slice_of(grid_.multiplicity(), 0, grid_.size());
  if (grid_.has_mirrors()) {
    values_ = actor_;
    slice_of(values_, 0, grid_.size()) *= multiplicity;
  }
  const Vector& actors = grid_.has_mirrors() ? values_ : actor_;
  for (const auto& [from, to, length, weight] : process.links.inside) {
    slice_of(own_flux_, from, length) += weight * slice_of(other_, to, length);
    slice_of(other_flux_, to, length) += weight * slice_of(actors, from, length);
  }
  if (grid_.has_mirrors()) slice_of(other_flux_, 0, grid_.size()) /= multiplicity;
  for (std::size_t direction = 0; direction < outside_.size(); ++direction) {
    const Outside& outside = outside_[direction];
    const std::vector<WallLink>& links = process.links.by_wall[direction];
    if (links.empty()) continue;
    evaluate(other, outside.densities, outside.sites, beyond_);
    for (const WallLink& link : links) own_flux_[link.site] += link.outward * beyond_[link.beyond];
    if (outside.reservoir.empty()) continue;
    evaluate(process.actor, outside.densities, outside.sites, beyond_);
    for (const WallLink& link : links) other_flux_[link.site] += link.inward * beyond_[link.beyond];
  }
}

void LatticeEquations::add_flux(const Vector& flux, const std::vector<int>& change, Vector& rate) const {
  const std::size_t size = grid_.size();
  for (std::size_t a = 0; a < change.size(); ++a) {
    if (change[a] != 0) slice_of(rate, a * size, size) += static_cast<double>(change[a]) * slice_of(flux, 0, size);
  }
}

void LatticeEquations::rates(const Vector& state, Vector& rate) const {
  const std::size_t size = grid_.size();
  const std::span<const double> densities(state.data(), state.size() - 1);
  moment_.time = std::clamp(state.back(), window_.earliest, window_.latest);
  for (const Outside& outside : outside_) {
    const std::size_t count = outside.sites.size();
    for (std::size_t a = 0; a < outside.reservoir.size(); ++a)
      grid_.evaluate(outside.reservoir[a], moment_, {}, outside.sites, {&outside.densities[a * count], count});
    for (std::size_t i = 0; i < count * outside.reservoir.size(); ++i) {
      if (!(outside.densities[i] > 0) || grid_.open()[outside.sites[i % count]] == 0) outside.densities[i] = 0;
    }
  }

  std::ranges::fill(rate, 0.0);
  rate.back() = 1;
  for (const Process& process : processes_) {
    evaluate(process.actor, densities, {}, actor_);
    if (!process.other) {
      add_flux(actor_, process.own_change, rate);
      continue;
    }
    evaluate(*process.other, densities, {}, other_);
    sum_over_links(process, *process.other);
    slice_of(own_flux_, 0, size) *= slice_of(actor_, 0, size);
    slice_of(other_flux_, 0, size) *= slice_of(other_, 0, size);
    add_flux(own_flux_, process.own_change, rate);
    add_flux(other_flux_, process.other_change, rate);
  }
}

void LatticeEquations::scales(const Vector& state, Vector& scale) const {
  const std::size_t size = grid_.size();
  for (std::size_t first = 0; first + 1 < state.size(); first += size) {
    const auto own = slice_of(state, first, size).abs();
    slice_of(scale, first, size) = own.max(least_share_of_peak * own.maxCoeff());
  }
  scale.back() = std::max(window_.pace, 1e-5 * std::abs(state.back()));
}

}  // namespace popfield::theory
