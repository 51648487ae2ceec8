#pragma once

#include <string>
#include <vector>

namespace popfield::theory {

/// The sentences that go with a prediction, in the order in which they arose.
struct Remarks {
  void note(std::string sentence);
  void warn(std::string sentence);

  std::vector<std::string> notes;     ///< Conventions, and why a result is missing.
  std::vector<std::string> warnings;  ///< Why a number that is given may mislead.
};

/// Warns if a first-order correction passes `limit` times its bare value.
void warn_if_large(const std::string& quantity, double bare, double corrected, double limit, Remarks& remarks);

/// The next order is about the square of the first. Damping is often a small difference, and gets more room.
inline constexpr double trusted_shift = 0.15;
inline constexpr double trusted_damping_shift = 0.5;

}  // namespace popfield::theory
