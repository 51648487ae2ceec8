#pragma once

#include "lattice/model/expression/interval.hpp"
#include "lattice/model/expression/operation.hpp"

namespace popfield::inline model::algebra {

/// The interval that holds just this value.
Interval interval_of(double value);

/// Holds all that `apply` can return for operands in these intervals.
Interval enclose(Operation operation, const Interval& a, const Interval& b, const Interval& c);

/// Whether `value` is one of the interval's doubles.
bool holds(const Interval& interval, double value);

}  // namespace popfield::inline model::algebra
