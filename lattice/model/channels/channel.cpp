#include "lattice/model/channels/channel.hpp"

#include <algorithm>
#include <numeric>

#include "lattice/model/base/overloaded.hpp"

namespace popfield::inline model {

double Hop::total_weight() const { return std::accumulate(weights.begin(), weights.end(), 0.0); }

bool Hop::is_unbiased() const {
  return std::ranges::all_of(weights, [](double weight) { return weight == 1; });
}

bool Channel::never_fires() const {
  return std::visit(Overloaded{[](const MassAction& mass_action) { return mass_action.rate == 0; },
                               [](const DensityFormula&) { return false; }, [](const Waiting&) { return false; }},
                    law);
}

int Channel::order() const { return std::accumulate(reactants.begin(), reactants.end(), 0); }

double typical_value(const TimeFactor& factor) {
  return std::visit(Overloaded{[](const Steady&) { return 1.0; }, [](const NoisyRate& noisy) { return noisy.at_mean; }},
                    factor);
}

}  // namespace popfield::inline model
