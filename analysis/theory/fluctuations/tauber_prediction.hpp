#pragma once

#include <cstddef>
#include <optional>

#include "analysis/theory/options.hpp"
#include "analysis/theory/remarks.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// Where the damping in the propagators comes from.
enum class DampingSource { option, capacity, measured, none };

/// Tauber's formulas for Lotka-Volterra. A name that ends in 0 is the bare value.
struct TauberPrediction {
  double omega0 = 0;
  double gamma0 = 0;
  double diffusivity0 = 0;
  double omega = 0;
  double gamma = 0;
  double diffusivity = 0;
  std::optional<double> counterterm;  ///< A_c.
  std::optional<double> cutoff;
  DampingSource gamma0_source = DampingSource::none;
  int dimensions = 0;
  std::size_t predator = 0;
  std::size_t prey = 0;
};

bool is_finite(const TauberPrediction& tauber);

/// Empty, with a note, if the formulas do not apply.
std::optional<TauberPrediction> predict_tauber(const Model& model, const TheoryOptions& options, Remarks& remarks);

}  // namespace popfield::theory
