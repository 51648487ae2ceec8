#include "analysis/theory/transient/loop_equations.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

/// How many of the first times two grids agree at, to a thousandth of the largest shift from mean field so far,
/// and to a hundredth of the present density.
std::size_t times_in_agreement(const Trajectory& coarse, const Trajectory& fine, const Trajectory& mean_field) {
  const std::size_t common = std::min(coarse.means.size(), fine.means.size());
  Vector tolerance;
  for (std::size_t t = 0; t < common; ++t) {
    const Vector& mean = fine.means[t];
    tolerance.resize(mean.size());
    for (std::size_t a = 0; a < mean.size(); ++a) {
      const double shift = t < mean_field.means.size() ? std::abs(mean[a] - mean_field.means[t][a]) : 0;
      tolerance[a] = std::max({tolerance[a], 1e-3 * shift, 1e-7 * mean[a], 1e-30});
      const double allowed = std::clamp(1e-2 * mean[a], 1e-4 * tolerance[a], tolerance[a]);
      if (std::abs(mean[a] - coarse.means[t][a]) > allowed) return t;
    }
  }
  return common;
}

}  // namespace

LoopEquations::LoopEquations(const Network& network, const std::vector<ModeClass>& modes, double site_volume,
                             Vector counted)
    : network_(network),
      modes_(modes),
      site_volume_(site_volume),
      counted_(std::move(counted)),
      density_(species()),
      shared_{zero_matrix(species(), species()), Vector(packed_size(species())), Vector(packed_size(species()))},
      ranged_(modes.front().kernel.size(), shared_),
      mode_jacobian_(zero_matrix(species(), species())) {
  POPFIELD_EXPECTS(network.is_mass_action() && site_volume > 0 && counted_.size() == network.size());
}

Vector LoopEquations::initial_state() const {
  Vector state = network_.initial;
  state.resize(species() + modes_.size() * packed_size(species()), 0.0);
  for (std::size_t a = 0; a < species(); ++a) state[species() + packed_index(a, a)] = -counted_[a];
  return state;
}

Matrix LoopEquations::covariance(const Vector& state) const {
  Matrix result = zero_matrix(species(), species());
  for (std::size_t a = 0; a < species(); ++a) {
    for (std::size_t b = 0; b < species(); ++b) result(a, b) = state[species() + packed_index(a, b)];
    result(a, a) += state[a];
  }
  return result;
}

double LoopEquations::cost() const {
  const std::size_t n = species();
  const std::size_t per_mode = 20 + 2 * n * n * (n + 2 + 2 * ranged_.size());
  return static_cast<double>(modes_.size() * per_mode + network_.reactions.size() * (40 + 10 * n * n));
}

void LoopEquations::add_on_site(const Channel& reaction) const {
  const double flux = mass_action_flux(reaction, density_);
  for (std::size_t b = 0; b < species(); ++b) {
    for (std::size_t a = 0; a <= b; ++a) {
      shared_.noise[packed_index(a, b)] +=
          flux * (ordered_pairs(reaction.products, a, b) - ordered_pairs(reaction.reactants, a, b));
    }
    if (reaction.reactants[b] == 0) continue;
    const double slope = mass_action_flux(reaction, density_, {b});
    for (std::size_t a = 0; a < species(); ++a) shared_.jacobian(a, b) += reaction.change(a) * slope;
  }
}

// Whatever links the two sites carries V(k); what stays on one of them does not.
void LoopEquations::add_pair(const Channel& reaction, Part& ranged) const {
  const Pair& pair = *reaction.pair;
  const auto actor = static_cast<std::size_t>(pair.actor);
  const std::vector<int>& here = pair.actor_products;
  const std::vector<int>& there = pair.partner_products;
  const double by_actor = reaction.rate * (pair.partner ? density_[*pair.partner] : 1);
  const double by_partner = reaction.rate * density_[actor];
  const double flux = by_actor * density_[actor];
  for (std::size_t a = 0; a < species(); ++a) {
    const int change_here = reaction.change_at_actor(a);
    const int change_there = reaction.change(a) - change_here;
    shared_.jacobian(a, actor) += change_here * by_actor;
    ranged.jacobian(a, actor) += change_there * by_actor;
    if (pair.partner) {
      shared_.jacobian(a, *pair.partner) += change_there * by_partner;
      ranged.jacobian(a, *pair.partner) += change_here * by_partner;
    }
    for (std::size_t b = 0; b <= a; ++b) {
      shared_.noise[packed_index(a, b)] += flux * (ordered_pairs(here, a, b) + ordered_pairs(there, a, b));
      const double across = static_cast<double>(here[a]) * there[b] + static_cast<double>(there[a]) * here[b];
      ranged.noise[packed_index(a, b)] += flux * (across - ordered_pairs(reaction.reactants, a, b));
    }
  }
}

void LoopEquations::mode_rates(const ModeClass& mode, const double* y, double* rate) const {
  const std::size_t n = species();
  Matrix& jacobian = mode_jacobian_;
  for (std::size_t i = 0; i < n * n; ++i) {
    double entry = shared_.jacobian.data()[i];
    for (std::size_t r = 0; r < ranged_.size(); ++r) entry += mode.kernel[r] * ranged_[r].jacobian.data()[i];
    jacobian.data()[i] = entry;
  }
  for (std::size_t b = 0; b < n; ++b) {
    for (std::size_t a = 0; a <= b; ++a) {
      const std::size_t i = packed_index(a, b);
      double sum = shared_.noise[i] - mode.eps * (network_.hop[a] + network_.hop[b]) * y[i];
      for (std::size_t c = 0; c < n; ++c) {
        sum += jacobian(a, c) * y[packed_index(c, b)] + jacobian(b, c) * y[packed_index(c, a)];
      }
      shared_.loop[i] += mode.weight * y[i];
      for (std::size_t r = 0; r < ranged_.size(); ++r) {
        sum += mode.kernel[r] * ranged_[r].noise[i];
        ranged_[r].loop[i] += mode.weight * mode.kernel[r] * y[i];
      }
      rate[i] = sum;
    }
  }
}

double LoopEquations::loop_flux(const Channel& reaction, const Vector& loop) const {
  double sum = 0;
  for (std::size_t a = 0; a < species(); ++a) {
    for (std::size_t b = 0; b < species(); ++b) {
      if (ordered_pairs(reaction.reactants, a, b) == 0) continue;
      sum += mass_action_flux(reaction, density_, {a, b}) * loop[packed_index(a, b)];
    }
  }
  return sum / (2 * site_volume_);
}

void LoopEquations::rates(const Vector& state, Vector& rate) const {
  const std::size_t n = species();
  std::copy_n(state.begin(), n, density_.begin());
  const auto clear = [](Part& part) {
    part.jacobian.setZero();
    for (Vector* values : {&part.noise, &part.loop}) std::ranges::fill(*values, 0.0);
  };
  clear(shared_);
  std::ranges::for_each(ranged_, clear);
  auto ranged = ranged_.begin();
  for (const Channel& reaction : network_.reactions) {
    if (reaction.pair) {
      add_pair(reaction, *ranged++);
    } else {
      add_on_site(reaction);
    }
  }
  for (std::size_t k = 0; k < modes_.size(); ++k) {
    const std::size_t first = n + k * packed_size(n);
    mode_rates(modes_[k], &state[first], &rate[first]);
  }
  std::fill_n(rate.begin(), n, 0.0);
  ranged = ranged_.begin();
  for (const Channel& reaction : network_.reactions) {
    const Part& part = reaction.pair ? *ranged : shared_;
    if (reaction.pair) ++ranged;
    const double flux = mass_action_flux(reaction, density_) + loop_flux(reaction, part.loop);
    for (std::size_t a = 0; a < n; ++a) rate[a] += reaction.change(a) * flux;
  }
}

Trajectory one_loop_trajectory(const Network& network, const Lattice& lattice, const Vector& counted,
                               const Vector& times, const Trajectory& mean_field, Work budget) {
  using End = Trajectory::End;
  constexpr int most_levels = 12;
  const ModeGrids grids(network, lattice, times.back());
  Trajectory best;
  best.end = End::unresolved;
  Trajectory coarse;
  for (int level = 0; level < most_levels && budget > 0; ++level) {
    const auto grid = grids.at_level(level, budget / 2);
    if (!grid) break;
    budget -= grid->work;
    // A grid that is not exact is worth nothing until a finer one confirms it.
    const Work share = level == 0 && !grid->exact ? budget / 3 : budget;
    const Trajectory fine =
        integrate_moments(LoopEquations(network, grid->classes, lattice.volume, counted), times, share);
    budget -= fine.work;
    const std::size_t trusted = grid->exact ? fine.means.size() : times_in_agreement(coarse, fine, mean_field);
    const bool unconfirmed = level == 0 || trusted < std::min(coarse.means.size(), fine.means.size());
    const bool needs_finer_grid = !grid->exact && unconfirmed;
    if (trusted >= best.means.size()) {
      best = fine;
      if (trusted < fine.means.size()) best.end = needs_finer_grid ? End::unresolved : End::out_of_work;
      best.means.resize(trusted);
      best.covariances.resize(trusted);
    }
    if (!needs_finer_grid) break;
    coarse = fine;
  }
  return best;
}

}  // namespace popfield::theory
