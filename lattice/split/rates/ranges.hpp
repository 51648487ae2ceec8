#pragma once

#include <optional>
#include <vector>

#include "lattice/model/expression/interval.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::split {

/// The values that a model's variables can take, and what follows for its expressions.
class VariableRanges {
 public:
  /// For a run of any length, with any counts. Of the levers only the signs are known.
  static VariableRanges for_ever(const Model& model);

  /// Until `run.time`, with the species at these densities. An event with a condition counts as firing once.
  static VariableRanges of_run(const Model& model, const std::vector<double>& densities);

  /// False if that cannot be proved.
  bool is_never_negative(const Expression& expression) const;

  /// At the start, on an average site with at least one particle of each species. It is not negative.
  double typical(const Expression& expression) const;

  /// The largest value, or somewhat more, and at least 0. If no bound can be found, the largest that was met.
  double peak(const Expression& expression) const;

  /// The shortest period of the parts that repeat in time, such as sin(t) or mod(t, 7).
  std::optional<double> period(const Expression& expression) const;

  /// The fastest smooth change in time that a sample of points shows, as a share of the largest value there.
  double steepness(const Expression& expression) const;

 private:
  explicit VariableRanges(const Model& model);

  Interval bounds(const Expression& expression) const;
  void follow_timed_events(const Model& model);
  void allow_for_conditional_events(const Model& model);

  Variables variables_;
  std::vector<Interval> ranges_;
  std::vector<double> typical_point_;
};

}  // namespace popfield::split
