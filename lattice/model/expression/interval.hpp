#pragma once

namespace popfield::inline model {

/// The doubles from `lower` to `upper`, which may be infinite, and perhaps NaN. Here -0 lies below 0, so that 1/x is
/// positive on {0, 1}. If nothing but NaN is possible, `lower` is inf and `upper` is -inf.
struct Interval {
  double lower = 0;
  double upper = 0;
  bool may_be_nan = false;

  bool operator==(const Interval&) const = default;
};

}  // namespace popfield::inline model
