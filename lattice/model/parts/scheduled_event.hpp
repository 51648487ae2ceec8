#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "lattice/model/expression/expression.hpp"
#include "lattice/model/parts/placement.hpp"

namespace popfield::inline model {

/// Of the time, the levers and the species, whose names here mean their counts on the whole lattice.
struct Condition {
  WrittenExpression test;
};

/// Rising, and not negative.
struct AtTimes {
  std::vector<double> times;
};

/// At first + k * interval, for k from 0.
struct Periodically {
  double first = 0;
  double interval = 1;
};

/// A condition fires each time that it turns true, and at the start if it is true then.
using Trigger = std::variant<AtTimes, Periodically, Condition>;

/// The value may name the time and the levers; in a well-mixed model, the species' densities too.
struct LeverChange {
  std::size_t lever = 0;
  WrittenExpression value;
};

/// Each site's new count, which may name anything but a noise.
struct CountChange {
  std::size_t species = 0;
  WrittenExpression count;
};

/// Each particle of a species turns into the products, independently. The chance may name anything but a noise.
struct Conversion {
  std::string equation;
  std::size_t species = 0;
  std::vector<int> products;  ///< By species.
  WrittenExpression chance;
};

struct Addition {
  std::size_t species = 0;
  std::vector<Placement> placements;
};

/// An [[event]]. Its changes are all worked out from the state before it; the conversion follows, and then the
/// additions.
struct ScheduledEvent {
  std::string key;  ///< As `Model::where` takes it: "event.2".
  Trigger trigger;
  std::vector<LeverChange> lever_changes{};
  std::vector<CountChange> count_changes{};
  std::optional<Conversion> conversion{};
  std::vector<Addition> additions{};

  bool changes_counts() const { return !count_changes.empty() || conversion || !additions.empty(); }
};

}  // namespace popfield::inline model
