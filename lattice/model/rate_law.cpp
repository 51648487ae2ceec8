#include "lattice/model/rate_law.hpp"

#include "lattice/model/base/overloaded.hpp"

namespace popfield::inline model {

bool never_fires(const RateLaw& law) {
  return std::visit(Overloaded{[](const ConstantRate& constant) { return constant.rate == 0; },
                               [](const NoisyRate&) { return false; }, [](const PropensityFormula&) { return false; },
                               [](const Delay&) { return false; }, [](const VaryingRate&) { return false; }},
                    law);
}

double rate_of_counts(double rate, int order, double volume) {
  if (order == 0) return rate * volume;
  for (int power = order; power > 1; --power) rate /= volume;
  return rate;
}

}  // namespace popfield::inline model
