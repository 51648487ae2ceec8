#pragma once

#include <optional>
#include <span>
#include <string>
#include <variant>

#include "lattice/model/expression/formula.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::events {

/// A `when` or a `stop`. Its arguments are the model's Variables. One that is NaN does not hold.
class WatchedCondition {
 public:
  struct Stays {};
  struct Turns {
    double time = 0;
  };
  /// It keeps so close to its threshold, from about this time on, that rounding decides.
  struct Undecided {
    double time = 0;
  };
  using Outlook = std::variant<Stays, Turns, Undecided>;

  WatchedCondition(const Condition& condition, const Variables& variables);

  bool uses(std::size_t argument) const { return formula_.uses(argument); }

  bool holds(std::span<const double> point) const;

  /// Whether it is certain to have this truth throughout the box.
  bool is_always(bool truth, std::span<const Interval> box) const;

  /// The first double from `first` to `last` at which it loses this truth, if only the time moves. It does not depend
  /// on how a span is cut up.
  Outlook outlook(bool truth, std::span<const double> point, double first, double last) const;

 private:
  Formula formula_;
  std::size_t time_;
};

}  // namespace popfield::events
