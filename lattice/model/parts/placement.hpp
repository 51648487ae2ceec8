#pragma once

#include <cstdint>
#include <optional>

#include "lattice/model/base/box.hpp"
#include "lattice/model/expression/expression.hpp"

namespace popfield::inline model {

/// An amount that differs from site to site.
struct Profile {
  WrittenExpression amount;  ///< Of the site; in an event, of the time and the levers too.
  bool is_exact = false;     ///< It is then each site's count, and otherwise its mean density.
};

/// One entry of a species' `initial`, or of an event's `add`.
struct Placement {
  enum class Region { lattice, box, site };

  Region region = Region::lattice;
  Box box;                             ///< The sites of the region.
  std::optional<std::uint64_t> count;  ///< Exactly so many particles in the region; otherwise `density` holds.
  double density = 0;
  std::optional<Profile> profile{};  ///< If set, it holds in place of both, and `density` is 0.
};

}  // namespace popfield::inline model
