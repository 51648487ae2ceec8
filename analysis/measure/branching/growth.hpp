#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/branching/growth_rate.hpp"

namespace popfield::measure {

/// The growth of a linear model's mean.
struct Growth {
  bool is_steady = false;  ///< The mean has no growth to measure.
  std::optional<MeasuredGrowth> measured;
  std::optional<double> exact_in_window;  ///< What the measurement would give with endless replicas.
  std::vector<std::string> notes;         ///< Why it is not measured.
  std::vector<std::string> warnings;
};

/// For a model whose growth the theory gives, with `exact_rate` if it knows that. `from` starts the window.
Growth measure_growth(const Recording& recording, std::optional<double> exact_rate, std::optional<double> from);

}  // namespace popfield::measure
