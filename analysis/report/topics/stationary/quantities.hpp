#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/stationary/shifts.hpp"
#include "analysis/measure/waves/branch_match.hpp"
#include "analysis/report/base/findings.hpp"
#include "analysis/report/base/predicted_rows.hpp"

namespace popfield::report {

/// omega, gamma, D or a density, with all that is known of it.
struct ComparedQuantity {
  std::vector<std::string> keys;  ///< Its path in the JSON, under "measured".
  PredictedRow predicted;
  std::optional<measure::Estimate> measured = {};
  std::optional<measure::Estimate> plain = {};            ///< Only beside a `measured` that has the control variate.
  std::optional<measure::OtherBranch> other_branch = {};  ///< Why `measured` is not what `predicted` describes.

  /// Both need a value in mean field, of the same branch.
  std::optional<measure::Shift> shift() const;
  std::optional<measure::Estimate> plain_shift() const;
};

/// The rates that are measured or predicted, and then every density.
std::vector<ComparedQuantity> compared_quantities(const Findings& found);

/// Null unless the reported rates come from the sums over all slow modes.
const measure::SlowPole* reported_slow_pole(const Findings& found);

Index modes_used(const measure::SlowPole& pole);

}  // namespace popfield::report
