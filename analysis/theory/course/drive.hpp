#pragma once

#include <variant>

#include "lattice/model/model.hpp"

// How a model's rules change with time, through `t` and events. A noise is no drive.
namespace popfield::theory {

struct NoDrive {};

/// From `last_change` on the rules stay as they are, and no event follows: a lockdown, a pulse. A rate
/// that fades ends where rounding hides it.
struct EndingDrive {
  double last_change = 0;
};

/// From `from` on the rules and the events repeat. `period` is the shortest that all of them share.
struct PeriodicDrive {
  double period = 0;
  double from = 0;
};

/// It goes on with no common period: a ramp, or two seasons that do not fit.
struct AperiodicDrive {};

/// An event has a `when`, so each replica has its own times.
struct TriggeredDrive {};

using Drive = std::variant<NoDrive, EndingDrive, PeriodicDrive, AperiodicDrive, TriggeredDrive>;

/// Found from the expressions and the events, for all time, whatever `run.time` is. A period is verified numerically.
Drive drive_of(const Model& model);

}  // namespace popfield::theory
