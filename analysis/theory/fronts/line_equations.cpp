#include "analysis/theory/fronts/line_equations.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::theory {
namespace {

Vector jumps_along(const Channel& channel, const Lattice& lattice, std::size_t axis) {
  Vector weights;
  if (!channel.pair) return weights;
  for (const KernelEntry& entry : make_kernel(channel.pair->range, without_walls(lattice))) {
    if (lattice.capacity && entry.offset == Point{}) continue;  // That share is a channel of its own.
    const auto distance = static_cast<std::size_t>(std::abs(entry.offset[axis]));
    weights.resize(std::max(weights.size(), distance + 1));
    weights[distance] += entry.weight / channel.kernel_share;
  }
  return weights;
}

/// Shares each jump between the two nearest whole numbers of cells, so that its square is kept.
Vector jumps_in_cells(const Vector& jumps, double spacing) {
  Vector weights;
  for (std::size_t distance = 0; distance < jumps.size(); ++distance) {
    const double length = static_cast<double>(distance) / spacing;
    const double shorter = std::floor(length);
    const double longer_share = (length * length - shorter * shorter) / (2 * shorter + 1);
    weights.resize(static_cast<std::size_t>(std::ceil(length)) + 1);
    weights[static_cast<std::size_t>(shorter)] += jumps[distance] * (1 - longer_share);
    weights.back() += jumps[distance] * longer_share;
  }
  return weights;
}

}  // namespace

FrontMedium::FrontMedium(Network rate_equations, const Lattice& lattice, std::size_t axis, Vector density_ahead)
    : network(std::move(rate_equations)), ahead(std::move(density_ahead)) {
  POPFIELD_EXPECTS(ahead.size() == network.size() && axis < lattice.shape.size());
  for (const Channel& channel : network.reactions) jumps.push_back(jumps_along(channel, lattice, axis));
}

std::size_t FrontMedium::longest_jump() const {
  std::size_t distances = 1;
  for (const Vector& weights : jumps) distances = std::max(distances, weights.size());
  return distances - 1;
}

LineEquations::LineEquations(const FrontMedium& medium, double spacing, std::size_t cells, Vector floor)
    : medium_(medium),
      spacing_(spacing),
      cells_(cells),
      species_(medium.network.size()),
      floor_(std::move(floor)),
      density_(species_) {
  POPFIELD_EXPECTS(spacing >= 1 && cells > 0 && floor_.size() == species_);
  for (const Vector& jumps : medium.jumps) {
    weights_.push_back(jumps_in_cells(jumps, spacing));
    margin_ = std::max(margin_, weights_.back().size());
  }
  givers_.resize(cells + 2 * margin_);
  takers_.resize(givers_.size());
}

void LineEquations::load_cell(const Vector& state, std::size_t padded_cell) const {
  const std::size_t cell = std::max(padded_cell, margin_) - margin_;
  const double* first = cell < cells_ ? &state[cell * species_] : medium_.ahead.data();
  for (std::size_t a = 0; a < species_; ++a) density_[a] = first[a];
}

void LineEquations::add_site_reactions(const Vector& state, Vector& rate) const {
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    load_cell(state, cell + margin_);
    for (const Channel& channel : medium_.network.reactions) {
      if (channel.pair) continue;
      const double flux = channel.flux(density_);
      for (std::size_t a = 0; a < species_; ++a) rate[cell * species_ + a] += channel.change(a) * flux;
    }
  }
}

/// The current from x to y is D_a phi_a(x) R(y), with R the chance of room.
void LineEquations::add_hops(const Vector& state, Vector& rate) const {
  const Network& network = medium_.network;
  if (largest_magnitude(network.hop) == 0) return;
  std::ranges::fill(takers_, 1);
  for (std::size_t padded = margin_ - 1; network.has_capacity() && padded <= margin_ + cells_; ++padded) {
    load_cell(state, padded);
    takers_[padded] = network.room.chance(density_);
  }
  for (std::size_t a = 0; a < species_; ++a) {
    const double hop = network.hop[a] / (spacing_ * spacing_);
    for (std::size_t cell = 0; cell < cells_; ++cell) {
      const std::size_t here = cell * species_ + a;
      const bool is_last = cell + 1 == cells_;
      const double next = is_last ? medium_.ahead[a] : state[here + species_];
      const double current = hop * (state[here] * takers_[margin_ + cell + 1] - next * takers_[margin_ + cell]);
      rate[here] -= current;
      if (!is_last) rate[here + species_] += current;
    }
  }
}

void LineEquations::add_pair_reaction(const Channel& channel, const Pair& pair, const Vector& weights,
                                      const Vector& state, Vector& rate) const {
  for (std::size_t padded = 0; padded < givers_.size(); ++padded) {
    load_cell(state, padded);
    givers_[padded] = channel.rate * density_[pair.actor] * channel.room.chance(density_);
    takers_[padded] = (pair.partner ? density_[*pair.partner] : 1) * channel.partner_room.chance(density_);
  }
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    const std::size_t here = cell + margin_;
    double actors_near = 0;
    double partners_near = 0;
    for (std::size_t distance = 0; distance < weights.size(); ++distance) {
      actors_near += weights[distance] * (givers_[here - distance] + givers_[here + distance]);
      partners_near += weights[distance] * (takers_[here - distance] + takers_[here + distance]);
    }
    const double as_actor = givers_[here] * partners_near / 2;
    const double as_partner = takers_[here] * actors_near / 2;
    for (std::size_t a = 0; a < species_; ++a) {
      const int at_actor = pair.actor_products[a] - (pair.actor == static_cast<int>(a) ? 1 : 0);
      rate[cell * species_ + a] += at_actor * as_actor + (channel.change(a) - at_actor) * as_partner;
    }
  }
}

void LineEquations::rates(const Vector& state, Vector& rate) const {
  POPFIELD_EXPECTS(state.size() == cells_ * species_ && rate.size() == state.size());
  std::ranges::fill(rate, 0);
  add_site_reactions(state, rate);
  add_hops(state, rate);
  for (std::size_t index = 0; index < weights_.size(); ++index) {
    const Channel& channel = medium_.network.reactions[index];
    if (channel.pair) add_pair_reaction(channel, *channel.pair, weights_[index], state, rate);
  }
}

void LineEquations::scales(const Vector& state, Vector& scale) const {
  for (std::size_t first = 0; first < state.size(); first += species_) {
    for (std::size_t a = 0; a < species_; ++a) scale[first + a] = std::abs(state[first + a]) + floor_[a];
  }
}

Work LineEquations::cost() const {
  constexpr Work formula_cost = 60;
  constexpr Work room_cost = 30;
  const auto species = static_cast<Work>(species_);
  Work for_a_cell = 10 * species;
  for (std::size_t index = 0; index < weights_.size(); ++index) {
    for_a_cell += 6 + 3 * species + 2 * static_cast<Work>(weights_[index].size());
    if (medium_.network.reactions[index].formula) for_a_cell += formula_cost;
    if (medium_.network.has_capacity()) for_a_cell += room_cost;
  }
  return for_a_cell * static_cast<Work>(cells_);
}

double edge_growth_rate(const FrontMedium& medium, double spacing, const std::vector<std::size_t>& absent,
                        double steepness) {
  POPFIELD_EXPECTS(!absent.empty());
  constexpr double faint = 1e-60;
  const std::size_t species = medium.network.size();
  const auto middle = static_cast<std::size_t>(static_cast<double>(medium.longest_jump()) / spacing) + 2;
  const LineEquations equations(medium, spacing, 2 * middle + 1, Vector(species));
  Matrix response = zero_matrix(species, species);
  for (const std::size_t b : absent) {
    Vector state;
    for (std::size_t cell = 0; cell <= 2 * middle; ++cell) {
      state.insert(state.end(), medium.ahead.begin(), medium.ahead.end());
      const double behind = static_cast<double>(middle) - static_cast<double>(cell);
      state[cell * species + b] = faint * std::exp(steepness * spacing * behind);
    }
    Vector rate(state.size());
    equations.rates(state, rate);
    for (const std::size_t a : absent) {
      response(static_cast<Eigen::Index>(a), static_cast<Eigen::Index>(b)) = rate[middle * species + a] / faint;
    }
  }
  return eigenvalues(submatrix(response, absent)).front().real();
}

}  // namespace popfield::theory
