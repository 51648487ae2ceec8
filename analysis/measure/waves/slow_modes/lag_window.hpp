#pragma once

#include <cmath>
#include <numbers>

namespace popfield::measure {

/// A Hann window over the lags, as times.
struct LagWindow {
  double start = 0;
  double length = 0;

  double end() const { return start + length; }

  double weight(double lag) const {
    if (lag <= start || lag >= end()) return 0;
    return std::pow(std::sin(std::numbers::pi * (lag - start) / length), 2);
  }
};

}  // namespace popfield::measure
