#include "analysis/theory/mean_field/balances.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

void add_term(Balance& balance, double coefficient, const Vector& powers) {
  if (coefficient > 0) balance.gain.push_back({std::log(coefficient), powers});
  if (coefficient < 0) balance.loss.push_back({std::log(-coefficient), powers});
}

Balance conservation_balance(const Vector& law, const Vector& initial, const Support& present) {
  Balance balance;
  double total = 0;
  double gross = 0;
  for (std::size_t a = 0; a < law.size(); ++a) {
    total += law[a] * initial[a];
    gross += std::abs(law[a] * initial[a]);
    Vector powers(law.size(), 0.0);
    powers[a] = 1;
    if (present[a]) add_term(balance, law[a], entries_in(present, powers));
  }
  if (std::abs(total) > 1e-14 * gross) add_term(balance, -total, entries_in(present, Vector(law.size(), 0.0)));
  return balance;
}

/// Adds sign * log(sum of the terms) to a row.
void add_side(Imbalance& imbalance, std::size_t row, double sign, const std::vector<Monomial>& terms,
              const Vector& logs) {
  Vector sizes;
  sizes.reserve(terms.size());
  for (const Monomial& term : terms) {
    sizes.push_back(std::inner_product(logs.begin(), logs.end(), term.powers.begin(), term.log_coefficient));
  }
  const double largest = std::ranges::max(sizes);
  for (double& size : sizes) size = std::exp(size - largest);
  const double sum = std::accumulate(sizes.begin(), sizes.end(), 0.0);
  imbalance.equations.residual[row] += sign * (largest + std::log(sum));
  for (std::size_t t = 0; t < terms.size(); ++t) {
    const double share = sizes[t] / sum;
    imbalance.smallest_share = std::min(imbalance.smallest_share, share);
    for (std::size_t a = 0; a < logs.size(); ++a)
      imbalance.equations.gradient(row, a) += sign * share * terms[t].powers[a];
  }
}

}  // namespace

std::optional<std::vector<Balance>> balances_on(const Network& network, const Support& present) {
  POPFIELD_EXPECTS(network.is_mass_action());
  std::vector<Balance> balances(network.size());
  for (const Channel& reaction : network.reactions) {
    if (!reaction.can_fire(present)) continue;
    const Vector powers = entries_in(present, Vector(reaction.reactants.begin(), reaction.reactants.end()));
    for (std::size_t a = 0; a < network.size(); ++a) add_term(balances[a], reaction.change(a) * reaction.rate, powers);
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

Imbalance imbalance_at(const std::vector<Balance>& balances, const Vector& logs) {
  Imbalance imbalance{{Vector(balances.size(), 0.0), zero_matrix(balances.size(), logs.size())}};
  for (std::size_t row = 0; row < balances.size(); ++row) {
    add_side(imbalance, row, 1, balances[row].gain, logs);
    add_side(imbalance, row, -1, balances[row].loss, logs);
  }
  return imbalance;
}

}  // namespace popfield::theory
