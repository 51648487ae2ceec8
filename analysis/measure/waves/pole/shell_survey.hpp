#pragma once

#include <vector>

#include "analysis/measure/waves/pole/shell_fit.hpp"

namespace popfield::measure {

/// A rough pole of one shell, from its own data alone.
struct SurveyedShell {
  enum class State { fitted, too_slow, too_fast, irregular };

  State state = State::irregular;
  ShellPole pole;  ///< The frequency is 0 unless the shell clearly oscillates.
};

/// A shell must decay this often in the time analysed, or the jackknife's blocks are not independent.
inline constexpr double min_decay_times = 100;
/// And by no more than this exponent between records.
inline constexpr double max_decay_per_record = 0.6;

/// One entry for each shell. These start the joint fit, which thus owes nothing to theory.
std::vector<SurveyedShell> survey_shells(const Autocorrelations& data, bool may_oscillate);

}  // namespace popfield::measure
