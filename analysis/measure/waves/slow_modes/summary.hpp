#pragma once

#include <optional>
#include <string>

#include "analysis/measure/waves/pole/pole.hpp"
#include "analysis/measure/waves/slow_modes/slow_pole.hpp"

namespace popfield::measure {

/// The best estimate, without the numbers that it does not resolve.
PoleMeasurement summary_of(const SlowPole& pole);

/// A sentence, if the plain estimate and the controlled one differ by more than chance allows.
std::optional<std::string> disagreement_in(const SlowPole& pole, const Model& model);

}  // namespace popfield::measure
