#include "lattice/model/expression/enclosure.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

// Nearly every operation is monotonic in each operand between the points -1, -0, 0 and 1. Its extremes on a box, and
// any NaN, are then found by evaluating it at those points and at the ends. Correct rounding keeps a function
// monotonic, so arithmetic needs no margin, and an exact 0 stays one.
namespace popfield::inline model::algebra {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr Interval nothing{infinity, -infinity};

bool precedes(double a, double b) { return a < b || (a == b && std::signbit(a) && !std::signbit(b)); }

bool has_numbers(const Interval& a) { return a.lower <= a.upper; }
bool has_zero(const Interval& a) { return a.lower <= 0 && a.upper >= 0; }
bool has_infinity(const Interval& a) { return holds(a, infinity) || holds(a, -infinity); }

Interval hull(const Interval& a, const Interval& b) {
  return {std::min(a.lower, b.lower, precedes), std::max(a.upper, b.upper, precedes), a.may_be_nan || b.may_be_nan};
}

/// The points of an interval at which an operation is tried.
class Probes {
 public:
  explicit Probes(const Interval& interval) : interval_(interval) {
    if (interval.may_be_nan) points_[count_++] = std::numeric_limits<double>::quiet_NaN();
    if (!has_numbers(interval)) return;
    points_[count_++] = interval.lower;
    if (precedes(interval.lower, interval.upper)) points_[count_++] = interval.upper;
    for (const double point : {-1.0, -0.0, 0.0, 1.0}) add_if_inside(point);
  }

  void add_if_inside(double point) {
    if (precedes(interval_.lower, point) && precedes(point, interval_.upper)) points_.at(count_++) = point;
  }

  const double* begin() const { return points_.data(); }
  const double* end() const { return points_.data() + count_; }

 private:
  Interval interval_;
  std::array<double, 9> points_{};
  std::size_t count_ = 0;
};

/// A function that errs by up to 1 ulp may, at a point nearby, pass this value by 2 ulp: by 4 of the smaller ones below
/// a power of 2. It does not pass 0.
Interval with_margin(double value) {
  if (value == 0 || !std::isfinite(value)) return interval_of(value);
  double inner = std::abs(value);
  double outer = inner;
  for (int count = 0; count < 4; ++count) {
    inner = std::nextafter(inner, 0.0);
    outer = std::nextafter(outer, infinity);
  }
  return value > 0 ? Interval{inner, outer} : Interval{-outer, -inner};
}

/// Whether the true result is exactly 1, as for exp(0), cos(0), x^0 and 1^x. No value nearby is rounded past it.
bool gives_exact_one(Operation operation, double a, double b) {
  if (operation == Operation::power) return std::abs(a) == 1 || b == 0;
  return a == 0 && apply(operation, a, b, a) == 1;
}

enum class Rounding { monotonic, within_an_ulp };

Interval at_probes(Operation operation, const Probes& first, const Probes& second, Rounding rounding) {
  const bool is_point = first.end() - first.begin() == 1 && second.end() - second.begin() == 1;
  const bool needs_margin = rounding == Rounding::within_an_ulp && !is_point;
  Interval result = nothing;
  for (const double a : first) {
    for (const double b : second) {
      const double value = apply(operation, a, b, a);
      const bool is_exact = !needs_margin || gives_exact_one(operation, a, b);
      result = hull(result, is_exact ? interval_of(value) : with_margin(value));
    }
  }
  return result;
}

Interval of_one(Operation operation, const Interval& a, Rounding rounding) {
  return at_probes(operation, Probes(a), Probes({2, 2}), rounding);  // The second operand is ignored.
}

Interval within_unit(Interval a) {
  if (has_numbers(a)) a = {std::max(a.lower, -1.0), std::min(a.upper, 1.0), a.may_be_nan};
  return a;
}

Interval enclose_equal(const Interval& a, const Interval& b) {
  Probes first(a);
  Probes second(b);
  first.add_if_inside(b.lower);
  second.add_if_inside(a.lower);
  return at_probes(Operation::equal, first, second, Rounding::monotonic);
}

Interval enclose_power(const Interval& base, const Interval& exponent) {
  const double n = exponent.lower;
  const bool is_product = n == exponent.upper && (n == 1 || n == 2 || n == 3 || n == 4);
  const Interval result = at_probes(Operation::power, Probes(base), Probes(exponent),
                                    is_product ? Rounding::monotonic : Rounding::within_an_ulp);
  if (!precedes(base.lower, 0.0) || !(exponent.lower < exponent.upper)) return result;
  // As the exponent varies, the power of a negative base takes either sign, or is NaN.
  const Interval sizes = of_one(Operation::abs, base, Rounding::monotonic);
  const double largest = at_probes(Operation::power, Probes(sizes), Probes(exponent), Rounding::within_an_ulp).upper;
  return hull(result, {-largest, largest, base.lower < 0});
}

Interval enclose_modulo(const Interval& a, const Interval& b) {
  const bool may_be_nan = a.may_be_nan || b.may_be_nan || has_infinity(a) || has_zero(b);
  if (!has_numbers(a) || !has_numbers(b)) return {infinity, -infinity, true};
  if (b.lower == b.upper && a.upper - a.lower < std::abs(b.lower)) {
    const double first = modulo(a.lower, b.lower);
    const double last = modulo(a.upper, b.lower);
    const bool in_one_period = first < last || a.lower == a.upper;
    if (in_one_period) return {first, last, may_be_nan};
  }
  return hull(b, {std::copysign(0.0, b.lower), std::copysign(0.0, b.upper), may_be_nan});
}

Interval enclose_choice(const Interval& condition, const Interval& if_true, const Interval& if_false) {
  Interval result = nothing;
  if (condition.may_be_nan || condition.lower < 0 || condition.upper > 0) result = if_true;
  if (has_zero(condition)) result = hull(result, if_false);
  return result;
}

/// Sine or cosine. A piece shorter than pi holds an extreme only if the slope has different signs at its ends.
Interval enclose_wave(Operation operation, const Interval& a) {
  Interval result = within_unit(of_one(operation, a, Rounding::within_an_ulp));
  if (!(a.lower < a.upper)) return result;
  const double width = a.upper - a.lower;
  const bool is_too_coarse_to_divide = std::abs(a.lower) > 1e14;
  if (width > 6.3 || is_too_coarse_to_divide) return hull(result, {-1, 1});
  const auto rises = [&](double x) { return (operation == Operation::sin ? portable::cos(x) : -portable::sin(x)) > 0; };
  bool rose = rises(a.lower);
  for (const double x : {a.lower + width / 3, a.upper - width / 3, a.upper}) {
    const bool rising = rises(x);
    if (rising != rose) result = hull(result, interval_of(rose ? 1 : -1));
    rose = rising;
  }
  return result;
}

Interval enclose_tangent(const Interval& a) {
  const Interval result = of_one(Operation::tan, a, Rounding::within_an_ulp);
  if (!(a.lower < a.upper)) return result;
  const bool may_hold_pole = a.upper - a.lower > 3.14 || (portable::cos(a.lower) > 0) != (portable::cos(a.upper) > 0);
  return may_hold_pole ? hull(result, {-infinity, infinity}) : result;
}

}  // namespace

Interval interval_of(double value) {
  if (std::isnan(value)) return {infinity, -infinity, true};
  return {value, value};
}

bool holds(const Interval& interval, double value) {
  if (std::isnan(value)) return interval.may_be_nan;
  return !precedes(value, interval.lower) && !precedes(interval.upper, value);
}

Interval enclose(Operation operation, const Interval& a, const Interval& b, const Interval& c) {
  switch (operation) {
    case Operation::add:
    case Operation::subtract:
    case Operation::multiply:
    case Operation::divide:
    case Operation::minimum:
    case Operation::maximum:
    case Operation::less:
    case Operation::less_equal:
    case Operation::both:
    case Operation::either:
      return at_probes(operation, Probes(a), Probes(b), Rounding::monotonic);
    case Operation::atan2:
      return at_probes(operation, Probes(a), Probes(b), Rounding::within_an_ulp);
    case Operation::negate:
    case Operation::abs:
    case Operation::sign:
    case Operation::floor:
    case Operation::round:
    case Operation::sqrt:
      return of_one(operation, a, Rounding::monotonic);
    case Operation::exp:
    case Operation::log:
    case Operation::log2:
    case Operation::log10:
    case Operation::asin:
    case Operation::acos:
    case Operation::atan:
    case Operation::sinh:
    case Operation::cosh:
    case Operation::asinh:
    case Operation::acosh:
    case Operation::atanh:
      return of_one(operation, a, Rounding::within_an_ulp);
    case Operation::tanh:
      return within_unit(of_one(operation, a, Rounding::within_an_ulp));
    case Operation::sin:
    case Operation::cos:
      return enclose_wave(operation, a);
    case Operation::tan:
      return enclose_tangent(a);
    case Operation::power:
      return enclose_power(a, b);
    case Operation::modulo:
      return enclose_modulo(a, b);
    case Operation::equal:
      return enclose_equal(a, b);
    case Operation::choose:
      return enclose_choice(a, b, c);
  }
  __builtin_unreachable();
}

}  // namespace popfield::inline model::algebra
