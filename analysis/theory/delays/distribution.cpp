#include "analysis/theory/delays/distribution.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "analysis/theory/numerics/special_functions.hpp"

namespace popfield::theory {
namespace {

/// Every delay is a gamma distribution, of this shape, or else uniform, perhaps with a width of 0.
std::optional<double> gamma_shape(const Delay& delay) {
  switch (delay.distribution) {
    case Delay::Distribution::gamma:
      return delay.shape;
    case Delay::Distribution::exponential:
      return 1;
    case Delay::Distribution::fixed:
    case Delay::Distribution::uniform:
      break;
  }
  return std::nullopt;
}

}  // namespace

Complex delay_transform(const Delay& delay, Complex z) {
  if (const std::optional<double> shape = gamma_shape(delay)) {
    const Complex base = 1.0 + z * delay.mean / *shape;
    return *shape == 1 ? 1.0 / base : std::pow(base, -*shape);
  }
  // exp(-z mean) sinh(half)/half, in a form that neither overflows nor cancels.
  const Complex half = z * delay.width / 2.0;
  if (half == 0.0) return std::exp(-z * delay.mean);
  if (std::abs(half) > 1) return (std::exp(half - z * delay.mean) - std::exp(-half - z * delay.mean)) / (2.0 * half);
  return std::exp(-z * delay.mean) * (std::sinh(half) / half);
}

bool is_sharp(const Delay& delay) { return !gamma_shape(delay) && delay.width == 0; }

DelaySpan delay_span(const Delay& delay) {
  const std::optional<double> shape = gamma_shape(delay);
  if (!shape) return {delay.mean - delay.width / 2, delay.mean + delay.width / 2};
  const double spread = 7 / std::sqrt(*shape);
  return {delay.mean * std::max(1 - spread, 0.0), delay.mean * (1 + spread + 20 / *shape)};
}

double mean_time_since(const Delay& delay, double t) {
  const auto [shortest, longest] = delay_span(delay);
  if (t <= shortest) return 0;
  if (t >= longest) return t - delay.mean;
  const std::optional<double> shape = gamma_shape(delay);
  if (!shape) return (t - shortest) * (t - shortest) / (2 * delay.width);
  const double x = t * *shape / delay.mean;
  return t * gamma_share_below(*shape, x) - delay.mean * gamma_share_below(*shape + 1, x);
}

}  // namespace popfield::theory
