#pragma once

#include "analysis/measure/waves/pole/pole.hpp"
#include "analysis/measure/waves/slow_modes/slow_pole.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// The best estimate, without the numbers that it does not resolve. It warns if the plain estimate and the controlled
/// one differ by more than chance allows.
PoleMeasurement summary_of(const SlowPole& pole, const Model& model);

}  // namespace popfield::measure
