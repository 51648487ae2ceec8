#pragma once

#include <optional>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::theory {

struct SteadyStates;

struct PatternPeak {
  double wavenumber = 0;
  /// At half of the peak's height above the shot noise. Only the linear-noise S(q) has one, if it falls so far on both
  /// sides.
  std::optional<double> half_width = {};
};

/// Where S(q) peaks away from q = 0.
struct PatternPeaks {
  enum class Source {
    linear_noise,          ///< Below the Turing threshold.
    least_damped_mode,     ///< Below it, for a model that has no linear-noise S(q).
    fastest_growing_mode,  ///< Above it.
  };

  Source source = Source::linear_noise;
  std::vector<std::optional<PatternPeak>> by_species;
};

/// As the JSON spells it.
const char* name_of(PatternPeaks::Source source);

/// Empty if no species has a peak. `has_linear_noise` is what `has_loop_expansion` says of the states.
std::optional<PatternPeaks> predict_pattern_peaks(const Model& model, const SteadyStates& states,
                                                  bool has_linear_noise);

}  // namespace popfield::theory
