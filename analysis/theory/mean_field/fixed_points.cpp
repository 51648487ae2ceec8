#include "analysis/theory/mean_field/fixed_points.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <set>
#include <utility>

#include "analysis/theory/mean_field/balances.hpp"
#include "analysis/theory/mean_field/per_capita_rates.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

Vector logs_of(const Support& present, const Vector& density) {
  Vector logs = entries_in(present, density);
  for (double& value : logs) value = std::log(value);
  return logs;
}

Vector density_from(const Support& present, Vector logs) {
  for (double& value : logs) value = std::exp(value);
  return padded(present, logs);
}

std::optional<FixedPoint> balanced_point(const std::vector<Balance>& balances, const Vector& guess) {
  const Support present = support_of(guess);
  double smallest_share = 1;
  const auto equations_at = [&](const Vector& logs) -> std::optional<LinearisedEquations> {
    if (largest_magnitude(logs) >= 200) return std::nullopt;
    Imbalance imbalance = imbalance_at(balances, logs);
    smallest_share = imbalance.smallest_share;
    return std::move(imbalance.equations);
  };
  const auto root =
      solve_by_newton(equations_at, logs_of(present, guess), {.longest_step = 4, .rank_tolerance = 1e-10});
  // A flat direction that exists only because a term has vanished is a slide to 0 or infinity, and no solution.
  if (!root || (root->has_flat_direction && smallest_share < 1e-8)) return std::nullopt;
  return FixedPoint{density_from(present, root->point), root->has_flat_direction};
}

std::optional<FixedPoint> per_capita_point(const Network& network, const std::vector<Vector>& laws, const Vector& guess,
                                           Negatives negatives) {
  // A fixed limit would let the steps cycle across a saturating formula.
  constexpr NewtonLimits limits{.longest_step = 2, .shrinkage = 0.96, .rank_tolerance = 1e-9};
  const Support present = support_of(guess);
  const auto equations_at = [&](const Vector& logs) {
    return per_capita_equations(network, laws, present, density_from(present, logs), negatives);
  };
  const auto root = solve_by_newton(equations_at, logs_of(present, guess), limits);
  if (!root) return std::nullopt;
  FixedPoint point{density_from(present, root->point), root->has_flat_direction};
  // As with mass action: a species has slid to 0, and its equation holds only because its terms have vanished.
  const Vector kept = entries_in(present, point.density);
  if (point.in_continuum && !kept.empty() && std::ranges::min(kept) < 1e-11 * std::ranges::max(kept))
    return std::nullopt;
  const auto as_simulated = per_capita_equations(network, laws, present, point.density, Negatives::count_as_zero);
  if (!as_simulated || !as_simulated->hold()) return std::nullopt;
  const double taken = network.filling(point.density);
  if (taken > 1 + 1e-11) return std::nullopt;
  if (taken > 1 - 1e-11) {
    for (double& density : point.density) density /= taken;
  }
  return point;
}

/// For a network whose fluxes are not products of powers. It has to start nearer.
std::optional<FixedPoint> general_point(const Network& network, const std::vector<Vector>& laws, const Vector& guess) {
  std::optional<FixedPoint> point = per_capita_point(network, laws, guess, Negatives::count_as_zero);
  if (point || !network.has_formulas()) return point;
  return per_capita_point(network, laws, guess, Negatives::keep_sign);
}

std::set<Support> closed_supports(const Network& network) {
  const std::size_t n = network.size();
  std::set<Support> supports{network.closure(Support(n, false)), Support(n, true),
                             network.closure(support_of(network.initial))};
  if (n > max_species_searched_fully) {
    for (std::size_t absent = 0; absent < n; ++absent) {
      Support present(n, true);
      present[absent] = false;
      supports.insert(network.closure(present));
    }
    return supports;
  }
  for (std::size_t bits = 0; bits < std::size_t{1} << n; ++bits) {
    Support present(n);
    for (std::size_t a = 0; a < n; ++a) present[a] = ((bits >> a) & 1) != 0;
    supports.insert(network.closure(present));
  }
  return supports;
}

/// Within so many decades of the initial state, and within the capacity.
Vector random_guess(const Network& network, const Support& present, double decades, std::minstd_rand& generator) {
  Vector guess(network.size(), 0.0);
  for (std::size_t a = 0; a < network.size(); ++a) {
    const double offset = 2 * static_cast<double>(generator()) / std::minstd_rand::max() - 1;
    if (present[a]) guess[a] = (network.initial[a] > 0 ? network.initial[a] : 1) * std::pow(10, decades * offset);
  }
  if (const double taken = network.filling(guess); taken > 1) {
    const double share = static_cast<double>(generator()) / std::minstd_rand::max();
    for (double& density : guess) density *= share / taken;
  }
  return guess;
}

/// The first start is the initial state, so that a continuum is represented by a member near it.
std::vector<FixedPoint> search_on(const Network& network, const Support& present, std::size_t starts) {
  std::optional<std::vector<Balance>> balances;
  if (network.is_mass_action()) {
    balances = balances_on(network, present);
    if (!balances) return {};
  }
  const std::vector<Vector> laws = network.conservation_laws();
  std::vector<FixedPoint> found;
  std::minstd_rand generator;
  for (std::size_t start = 0; start < starts; ++start) {
    const double decades = start == 0 ? 0 : std::exp2(start % 4);
    const Vector guess = random_guess(network, present, decades, generator);
    const auto point = balances ? balanced_point(*balances, guess) : general_point(network, laws, guess);
    if (!point) continue;
    const auto repeats = [&](const FixedPoint& other) {
      return (other.in_continuum && point->in_continuum) || same_point(other.density, point->density);
    };
    if (std::ranges::none_of(found, repeats)) found.push_back(*point);
  }
  std::ranges::sort(found, {}, &FixedPoint::density);
  return found;
}

}  // namespace

bool same_point(const Vector& a, const Vector& b) {
  return std::ranges::equal(a, b, [](double x, double y) { return std::abs(x - y) <= 1e-5 * std::max(x, y); });
}

std::optional<FixedPoint> refine_fixed_point(const Network& network, const Vector& guess) {
  POPFIELD_EXPECTS(guess.size() == network.size());
  if (!network.is_mass_action()) return general_point(network, network.conservation_laws(), guess);
  const auto balances = balances_on(network, support_of(guess));
  return balances ? balanced_point(*balances, guess) : std::nullopt;
}

std::vector<FixedPoint> find_fixed_points(const Network& network) {
  const std::set<Support> supports = closed_supports(network);
  const std::size_t starts = std::clamp<std::size_t>(2048 / supports.size(), 4, 128);
  std::vector<FixedPoint> points;
  for (const Support& present : supports) {
    for (FixedPoint& point : search_on(network, present, starts)) points.push_back(std::move(point));
  }
  return points;
}

}  // namespace popfield::theory
