#include "analysis/theory/delays/roots.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace popfield::theory {
namespace {

class RootSearch {
 public:
  explicit RootSearch(const LinearResponse& response) : response_(response), bound_(response.rate_bound()) {
    for (const Completion& completion : response.network().completions) {
      longest_ += completion.delay.mean + completion.delay.width / 2;
    }
  }

  bool affordable() const { return bound_ * longest_ < 3e4; }
  double rounding() const { return 1e-9 * bound_; }

  /// The roots with Re s > left. They come in conjugate pairs, so the upper half of a rectangle suffices.
  std::optional<long> count_beyond(double left) const {
    const double size = bound_ * std::exp(std::clamp(-left * longest_, 0.0, 1.0));
    const double half_turns =
        (along(size, {size, size}) + along({size, size}, {left, size}) + along({left, size}, left)) / std::numbers::pi;
    if (!std::isfinite(half_turns)) return std::nullopt;
    return std::lround(half_turns);
  }

  /// Those reached from starts on both axes, by falling real part.
  ComplexVector roots() const {
    ComplexVector found;
    constexpr int starts = 80;
    for (int k = 0; k < starts; ++k) {
      const double size = bound_ * std::pow(1e-5, static_cast<double>(k) / starts);
      for (const Complex start : {Complex(0, size), Complex(size), Complex(-size)}) {
        const std::optional<Complex> root = secant(start);
        if (!root) continue;
        const bool is_real = std::abs(root->imag()) <= 100 * rounding();
        found.emplace_back(root->real(), is_real ? 0 : std::abs(root->imag()));
      }
    }
    std::ranges::sort(found, {}, [](Complex root) { return -root.real(); });
    return found;
  }

 private:
  double along(Complex from, Complex to) const {
    const int steps = 32 + static_cast<int>(2 * std::abs(to - from) * longest_);
    double angle = 0;
    Complex point = from;
    Complex value = response_.characteristic(from);
    for (int k = 1; k <= steps; ++k) {
      const Complex next = from + (to - from) * (static_cast<double>(k) / steps);
      const Complex next_value = response_.characteristic(next);
      angle += turn(point, value, next, next_value, 0);
      point = next;
      value = next_value;
    }
    return angle;
  }

  /// The change of argument, halving the step until the function is nearly straight over it.
  double turn(Complex a, Complex at_a, Complex b, Complex at_b, int depth) const {
    const Complex middle = (a + b) / 2.0;
    const Complex at_middle = response_.characteristic(middle);
    const double bend = std::abs(at_a + at_b - 2.0 * at_middle) + std::abs(at_b - at_a);
    if (!std::isfinite(bend) || at_middle == 0.0) return NAN;
    if (bend < 0.7 * std::abs(at_middle) || std::abs(b - a) < 0.01 * rounding() || depth > 40)
      return std::arg(at_b / at_a);
    return turn(a, at_a, middle, at_middle, depth + 1) + turn(middle, at_middle, b, at_b, depth + 1);
  }

  std::optional<Complex> secant(Complex s) const {
    Complex before = s * 1.01;
    Complex at_before = response_.characteristic(before);
    for (int iteration = 0; iteration < 50; ++iteration) {
      const Complex value = response_.characteristic(s);
      const Complex step = value * (s - before) / (value - at_before);
      if (!(std::abs(s - step) < 3 * bound_)) return std::nullopt;
      before = s;
      at_before = value;
      s -= step;
      if (std::abs(step) > 1e-3 * rounding()) continue;
      // A short step may also follow a visit to a pole.
      const bool vanishes = std::abs(value) < 0.01 * std::abs(response_.characteristic(s + 100 * rounding()));
      return vanishes ? std::optional(s) : std::nullopt;
    }
    return std::nullopt;
  }

  const LinearResponse& response_;
  double bound_;
  double longest_ = 0;
};

}  // namespace

std::optional<DelayRoots> find_delay_roots(const LinearResponse& response) {
  const RootSearch search(response);
  if (!search.affordable()) return std::nullopt;
  const auto growing = search.count_beyond(search.rounding());
  const auto lasting = search.count_beyond(-search.rounding());
  if (!growing || !lasting) return std::nullopt;
  DelayRoots result;
  if (*lasting != 0) result.stability = Stability::neutral;
  if (*lasting != 0 && *growing != 0) result.stability = Stability::unstable;

  const ComplexVector roots = search.roots();
  if (roots.empty()) return result;
  const double first = roots.front().real();
  if (search.count_beyond(first + 0.01 * std::abs(first) + search.rounding()) != 0) return result;
  result.leading = roots.front();
  const auto rings = std::ranges::find_if(roots, [](Complex root) { return root.imag() > std::abs(root.real()); });
  if (rings != roots.end()) result.oscillation = *rings;
  return result;
}

}  // namespace popfield::theory
