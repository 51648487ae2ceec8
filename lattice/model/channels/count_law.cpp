#include "lattice/model/channels/count_law.hpp"

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/rate_law.hpp"

namespace popfield::inline model {

MassAction MassAction::of(double rate, std::span<const int> reactants, double volume) {
  POPFIELD_EXPECTS(rate >= 0 && volume > 0);
  MassAction law{.factors = {}, .rate = rate, .volume = volume};
  for (int species = 0; species < std::ssize(reactants); ++species) {
    for (int offset = 0; offset < reactants[species]; ++offset) law.factors.push_back({species, offset});
  }
  law.coefficient = law.coefficient_at(1);
  return law;
}

double MassAction::coefficient_at(double factor) const {
  return rate_of_counts(rate * factor, static_cast<int>(factors.size()), volume);
}

Propensity DensityFormula::propensity(const Count* counts, std::span<double> densities) const {
  if (reactants.propensity([counts](int species) { return counts[species]; }) == 0) return {};
  const double volume = reactants.volume;
  for (std::size_t species = 0; species < densities.size(); ++species) densities[species] = counts[species] / volume;
  const double value = volume * formula(densities);
  // A formula such as 1 - x/k misses its zero by rounding, which is nothing to warn of.
  if (value < 0) return {.value = 0, .was_negative = value < -1e-12 * volume};
  return {value};
}

}  // namespace popfield::inline model
