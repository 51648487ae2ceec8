#include "analysis/theory/fluctuations/structure_factor.hpp"

#include <algorithm>
#include <utility>

#include "analysis/theory/fluctuations/linear_noise.hpp"
#include "analysis/theory/fluctuations/one_loop_correction.hpp"
#include "analysis/theory/mean_field/steady_states.hpp"

namespace popfield::theory {

struct StructureFactor::Parts {
  Support present;
  Vector density;
  double volume = 1;
  LinearNoise noise;
};

StructureFactor::StructureFactor(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

const Vector& StructureFactor::density() const { return parts_->density; }

std::optional<std::vector<Vector>> StructureFactor::at(const Vector& k) const {
  const LinearNoise& noise = parts_->noise;
  const std::optional<Matrix> covariance = noise.covariance(noise.waves().wave(k));
  if (!covariance) return std::nullopt;
  const Support& present = parts_->present;
  std::vector<Vector> result(present.size(), Vector(present.size(), 0.0));
  for (std::size_t a = 0; a < present.size(); ++a) {
    for (std::size_t b = 0; b < present.size(); ++b) {
      if (!present[a] || !present[b]) continue;
      const double shot_noise = a == b ? parts_->density[a] : 0;
      result[a][b] = parts_->volume * ((*covariance)(place_in(present, a), place_in(present, b)) + shot_noise);
    }
  }
  return result;
}

std::variant<StructureFactor, NoStructureFactor> structure_factor_of(const Model& model) {
  const ModelTraits traits(model);
  if (traits.has(Feature::delays) || !traits.is_autonomous())
    return NoStructureFactor{"it needs constant rates and no delays"};
  // A capacity is refused below, in its own words.
  if (const auto other = traits.first_beyond(one_loop_features | Features{Feature::capacity})) {
    return NoStructureFactor{"it does not handle " + phrase_of(other->feature)};
  }
  Remarks unread;
  const SteadyStates states = find_steady_states(model, unread);
  if (!has_loop_expansion(states, unread)) {
    return NoStructureFactor{"it needs a stable fixed point, and mass action with no capacity"};
  }
  const ReportedState& state = *states.reported;
  if (state.turing || state.waves.uniform_mode().stability == Stability::unstable) {
    return NoStructureFactor{"the uniform state is unstable"};
  }
  if (std::ranges::count(states.counters, true) > 0) return NoStructureFactor{"a species accumulates for ever"};
  if (largest_magnitude(state.density) == 0) return NoStructureFactor{"the fixed point is empty"};
  StructureFactor::Parts parts{state.present, state.point.density, model.lattice.volume,
                               LinearNoise(state.network, state.density, model.lattice)};
  return StructureFactor(std::make_shared<const StructureFactor::Parts>(std::move(parts)));
}

}  // namespace popfield::theory
