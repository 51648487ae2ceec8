#pragma once

#include <optional>
#include <span>

#include "lattice/model/expression/interval.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::theory {

/// From the time `from` on, f(t + period) = f(t) + slope * period. With a period of 0, that holds for every shift.
struct LateForm {
  double from = 0;
  double period = 0;
  double slope = 0;
  bool alternates = false;  ///< Half a period changes its sign.
};

/// Empty if it has none that its operations reveal. `ranges` are by variable, and hold for all time.
std::optional<LateForm> late_form_of(const Expression& expression, const Variables& variables,
                                     std::span<const Interval> ranges);

/// The least common multiple, if it is at most 100 times the longer. A period of 0 fits any.
std::optional<double> common_period(double one, double other);

}  // namespace popfield::theory
