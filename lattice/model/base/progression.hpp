#pragma once

#include <cmath>
#include <cstdint>

namespace popfield::inline model {

/// first + k * interval, as decimal arithmetic gives it where both are short decimals: 3 * 0.1 is 0.3.
class Progression {
 public:
  Progression(double first, double interval) : first_(first), interval_(interval) {
    double scale = 1;
    for (int digits = 0; digits <= 15; ++digits, scale *= 10) {
      if (std::round(first * scale) / scale != first || std::round(interval * scale) / scale != interval) continue;
      first_ = std::round(first * scale);
      interval_ = std::round(interval * scale);
      scale_ = scale;
      return;
    }
  }

  double operator[](std::int64_t k) const { return (first_ + static_cast<double>(k) * interval_) / scale_; }

 private:
  double first_, interval_;
  double scale_ = 1;
};

}  // namespace popfield::inline model
