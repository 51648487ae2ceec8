#pragma once

#include <array>

#include "lattice/model/expression/operation.hpp"

namespace popfield::inline model::algebra {

/// A value with its mixed derivatives along up to three directions, each taken at most once; two directions may be
/// the same argument. A set of directions is a number with one bit for each.
struct Jet {
  std::array<double, 8> terms{};  ///< By set of directions, so the value comes first.
  /// The directions that it depends on. Terms outside them are 0 and take no part, even against an infinite factor.
  unsigned directions = 0;

  double value() const { return terms[0]; }
};

inline Jet jet_of(double constant) { return {{constant}, 0}; }

/// The chain rule for each operation. At a kink or a jump it follows the piece that lies ahead along the directions.
Jet differentiate(Operation operation, const Jet& a, const Jet& b, const Jet& c);

}  // namespace popfield::inline model::algebra
