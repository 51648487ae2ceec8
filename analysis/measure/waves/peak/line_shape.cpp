#include "analysis/measure/waves/peak/line_shape.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

LineShape::LineShape(std::span<const double> correlation, Taper taper, FourierTransform& transform)
    : step_(2 * std::numbers::pi / static_cast<double>(transform.length())) {
  POPFIELD_EXPECTS(taper.lags <= correlation.size() && taper.lags < transform.length());
  std::vector<std::complex<double>> tapered{correlation[0]};
  for (std::size_t lag = 1; lag < taper.lags; ++lag) tapered.emplace_back(2 * taper.weight(lag) * correlation[lag]);
  for (const std::complex<double> bin : transform(tapered).first(transform.length() / 2 + 1))
    power_.push_back(bin.real());

  // With x half the phase, sampling turns a tail c/x^2 into c/sin^2 x, which is c at the Nyquist frequency.
  const double tail = power_.back();
  power_[0] -= tail / 3;
  for (std::size_t k = 1; k < power_.size(); ++k) {
    const double x = static_cast<double>(k) * step_ / 2;
    const double sine = std::sin(x);
    power_[k] -= tail * (1 / (sine * sine) - 1 / (x * x));
  }

  top_bin_ = std::ranges::max_element(power_) - power_.begin();
  top_ = static_cast<double>(top_bin_) * step_;
  if (top_bin_ == 0 || top_bin_ + 1 == std::ssize(power_)) return;
  const double fall_below = power_[top_bin_] - power_[top_bin_ - 1];
  const double fall_above = power_[top_bin_] - power_[top_bin_ + 1];
  top_ += step_ * (fall_below - fall_above) / (2 * (fall_below + fall_above));
}

// A parabola through three bins, so that the result changes smoothly with the data, as a jackknife needs.
double LineShape::power_at(double phase) const {
  const std::ptrdiff_t bin = std::clamp<std::ptrdiff_t>(std::lround(phase / step_), 1, std::ssize(power_) - 2);
  const double offset = phase / step_ - static_cast<double>(bin);
  const double slope = (power_[bin + 1] - power_[bin - 1]) / 2;
  const double bend = (power_[bin + 1] + power_[bin - 1]) / 2 - power_[bin];
  return power_[bin] + offset * (slope + offset * bend);
}

double LineShape::valley() const {
  return step_ * static_cast<double>(std::min_element(power_.begin(), power_.begin() + top_bin_) - power_.begin());
}

std::optional<double> LineShape::half_point(std::ptrdiff_t direction) const {
  const double half = power_at(top_) / 2;
  for (std::ptrdiff_t bin = top_bin_ + direction; bin >= 0 && bin < std::ssize(power_); bin += direction) {
    if (power_[bin] >= half) continue;
    const double overshoot = (half - power_[bin]) / (power_[bin - direction] - power_[bin]);
    return step_ * (static_cast<double>(bin) - static_cast<double>(direction) * overshoot);
  }
  return std::nullopt;
}

}  // namespace popfield::measure
