#pragma once

#include <optional>
#include <string>

#include "analysis/measure/waves/pole/pole.hpp"
#include "analysis/theory/derive.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// Why the measured pole is not the one that mean field's omega, gamma and D describe.
enum class OtherBranch {
  relaxation,   ///< The run relaxes, and mean field oscillates.
  oscillation,  ///< The reverse.
  other_rate,   ///< It lies nearer to another of mean field's rates.
  noise,        ///< It is, or is mixed with, the relaxation of a noise that drives the totals.
  mixture,      ///< Mean field has a second rate so close that the fit averages the two.
};

/// None if the two are one branch, or if either is missing. Only then is their difference a shift.
std::optional<OtherBranch> other_branch(const PoleMeasurement& pole, const Model& model,
                                        const theory::Predictions& predictions);

/// A sentence for the reader of the table.
std::string warning_of(OtherBranch branch);

}  // namespace popfield::measure
