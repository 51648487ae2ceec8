#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/split/rates/rate_form.hpp"

namespace popfield::split {

/// The hops of one species, where directions, sites or times differ.
struct UnevenWalk {
  std::size_t species = 0;
  std::string subject;  ///< For messages.
  /// By direction: 2a is down axis a, and 2a + 1 is up. None where the rate is 0.
  std::vector<std::optional<VaryingRule>> rates;
};

}  // namespace popfield::split
