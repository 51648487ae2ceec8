#include "analysis/theory/mean_field/fixed_points.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <set>

#include "analysis/theory/mean_field/general_newton.hpp"

namespace popfield::theory {
namespace {

/// coefficient * prod_a phi_a^powers_a, over the present species.
struct Term {
  double log_coefficient = 0;
  Vector powers;
};

/// gain = loss, each a sum of positive terms. As log(gain/loss) = 0 in log phi it is nearly linear, has no units and
/// keeps densities positive, so Newton's method converges from many decades away.
struct Balance {
  std::vector<Term> gain;
  std::vector<Term> loss;

  void add(double coefficient, const Vector& powers) {
    if (coefficient != 0) (coefficient > 0 ? gain : loss).push_back({std::log(std::abs(coefficient)), powers});
  }
};

Balance conservation_balance(const Vector& law, const Vector& initial, const Support& present) {
  Balance balance;
  double total = 0;
  double gross = 0;
  for (std::size_t a = 0; a < law.size(); ++a) {
    total += law[a] * initial[a];
    gross += std::abs(law[a] * initial[a]);
    Vector powers(law.size(), 0.0);
    powers[a] = 1;
    if (present[a]) balance.add(law[a], entries_in(present, powers));
  }
  if (std::abs(total) > 1e-14 * gross) balance.add(-total, entries_in(present, Vector(law.size(), 0.0)));
  return balance;
}

/// Empty where some species or total has gains without losses, or losses without gains.
std::optional<std::vector<Balance>> balances_on(const Network& network, const Support& present) {
  std::vector<Balance> balances(network.size());
  for (const Channel& reaction : network.reactions) {
    if (!reaction.can_fire(present)) continue;
    const Vector powers = entries_in(present, Vector(reaction.reactants.begin(), reaction.reactants.end()));
    for (std::size_t a = 0; a < network.size(); ++a) balances[a].add(reaction.change(a) * reaction.rate, powers);
  }
  for (const Vector& law : network.conservation_laws()) {
    balances.push_back(conservation_balance(law, network.initial, present));
  }
  if (std::ranges::any_of(balances, [](const Balance& b) { return b.gain.empty() != b.loss.empty(); })) {
    return std::nullopt;
  }
  std::erase_if(balances, [](const Balance& b) { return b.gain.empty(); });
  return balances;
}

/// The balances to first order about one point.
struct Imbalance {
  Imbalance(const std::vector<Balance>& balances, const Vector& logs)
      : residual(balances.size(), 0.0), gradient(zero_matrix(balances.size(), logs.size())) {
    for (std::size_t row = 0; row < balances.size(); ++row) {
      add_side(row, 1, balances[row].gain, logs);
      add_side(row, -1, balances[row].loss, logs);
    }
  }

  void add_side(std::size_t row, double sign, const std::vector<Term>& terms, const Vector& logs) {
    Vector sizes;
    sizes.reserve(terms.size());
    for (const Term& term : terms) {
      sizes.push_back(std::inner_product(logs.begin(), logs.end(), term.powers.begin(), term.log_coefficient));
    }
    const double largest = std::ranges::max(sizes);
    for (double& size : sizes) size = std::exp(size - largest);
    const double sum = std::accumulate(sizes.begin(), sizes.end(), 0.0);
    residual[row] += sign * (largest + std::log(sum));
    for (std::size_t t = 0; t < terms.size(); ++t) {
      const double share = sizes[t] / sum;
      smallest_share = std::min(smallest_share, share);
      for (std::size_t a = 0; a < logs.size(); ++a) gradient(row, a) += sign * share * terms[t].powers[a];
    }
  }

  Vector residual;
  Matrix gradient;
  double smallest_share = 1;  ///< Of a term in its sum.
};

std::optional<FixedPoint> newton(const std::vector<Balance>& balances, const Vector& guess) {
  constexpr int max_iterations = 80;
  constexpr double max_log_step = 4;
  const Support present = support_of(guess);
  Vector logs = entries_in(present, guess);
  for (double& value : logs) value = std::log(value);

  for (int iteration = 0; iteration < max_iterations && largest_magnitude(logs) < 200; ++iteration) {
    const Imbalance imbalance(balances, logs);
    const LeastSquares step = solve_least_squares(imbalance.gradient, imbalance.residual, 1e-10);
    const double length = largest_magnitude(step.solution);
    const bool balanced = largest_magnitude(imbalance.residual) < 1e-12;
    if (!balanced && length < 1e-14) break;
    const double damping = length > max_log_step ? max_log_step / length : 1;
    for (std::size_t a = 0; a < logs.size(); ++a) logs[a] -= damping * step.solution[a];
    if (!balanced || length > 1e-5) continue;

    // A flat direction that exists only because a term has vanished is a slide to 0 or infinity, and no solution.
    const bool flat = step.rank < logs.size();
    if (flat && imbalance.smallest_share < 1e-8) break;
    for (double& value : logs) value = std::exp(value);
    return FixedPoint{padded(present, logs), flat};
  }
  return std::nullopt;
}

std::set<Support> closed_supports(const Network& network) {
  const std::size_t n = network.size();
  std::set<Support> supports{network.closure(Support(n, false)), Support(n, true),
                             network.closure(support_of(network.initial))};
  const bool every_subset = n <= max_species_searched_fully;
  for (std::size_t choice = 0; choice < (every_subset ? std::size_t{1} << n : n); ++choice) {
    Support present(n);
    for (std::size_t a = 0; a < n; ++a) present[a] = every_subset ? (choice >> a & 1) != 0 : a != choice;
    supports.insert(network.closure(present));
  }
  return supports;
}

/// The first start is the initial state, so that a continuum is represented by a member near it.
std::vector<FixedPoint> search(const Network& network, const Support& present, std::size_t starts) {
  const auto balances = network.is_mass_action() ? balances_on(network, present) : std::nullopt;
  if (network.is_mass_action() && !balances) return {};
  std::vector<FixedPoint> found;
  std::minstd_rand generator;
  for (std::size_t start = 0; start < starts; ++start) {
    const double decades = start == 0 ? 0 : static_cast<double>(1 << start % 4);
    Vector guess(network.size(), 0.0);
    for (std::size_t a = 0; a < network.size(); ++a) {
      const double offset = 2 * static_cast<double>(generator()) / std::minstd_rand::max() - 1;
      if (present[a]) guess[a] = (network.initial[a] > 0 ? network.initial[a] : 1) * std::pow(10, decades * offset);
    }
    if (const double taken = network.filling(guess); taken > 1) {
      const double share = static_cast<double>(generator()) / std::minstd_rand::max();
      for (double& density : guess) density *= share / taken;
    }
    const auto point = balances ? newton(*balances, guess) : general_newton(network, guess);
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
  if (!network.is_mass_action()) return general_newton(network, guess);
  const auto balances = balances_on(network, support_of(guess));
  return balances ? newton(*balances, guess) : std::nullopt;
}

std::vector<FixedPoint> find_fixed_points(const Network& network) {
  const std::set<Support> supports = closed_supports(network);
  const std::size_t starts = std::clamp<std::size_t>(2048 / supports.size(), 4, 128);
  std::vector<FixedPoint> points;
  for (const Support& present : supports) {
    for (FixedPoint& point : search(network, present, starts)) points.push_back(std::move(point));
  }
  return points;
}

}  // namespace popfield::theory
