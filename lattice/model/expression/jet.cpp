#include "lattice/model/expression/jet.hpp"

#include <bit>
#include <cmath>
#include <numbers>

namespace popfield::inline model::algebra {
namespace {

/// A function's value and its first three derivatives.
using Derivatives = std::array<double, 4>;

bool is_subset(unsigned set, unsigned whole) { return (set & ~whole) == 0; }

bool is_constant_zero(const Jet& a) { return a.directions == 0 && a.value() == 0; }

/// Just ahead of the point the first term that differs decides. NaN compares false.
bool is_below(const Jet& a, const Jet& b) {
  for (unsigned set = 0; set < a.terms.size(); ++set) {
    if (a.terms[set] != b.terms[set]) return a.terms[set] < b.terms[set];
  }
  return false;
}

bool is_true(const Jet& a) { return a.terms != Jet{}.terms; }

Jet truth(bool holds) { return jet_of(holds ? 1 : 0); }

Jet negated(Jet a) {
  for (double& term : a.terms) term = -term;
  return a;
}

Jet sum_of(Jet a, const Jet& b) {
  for (unsigned set = 0; set < a.terms.size(); ++set) a.terms[set] += b.terms[set];
  a.directions |= b.directions;
  return a;
}

/// Leibniz's rule: the sum over all ways to share the directions of `set` between two factors.
double product_term(const Jet& a, const Jet& b, unsigned set) {
  double sum = 0;
  for (unsigned part = 0; part <= set; ++part) {
    if (is_subset(part, set & a.directions) && is_subset(set ^ part, b.directions)) {
      sum += a.terms[part] * b.terms[set ^ part];
    }
  }
  return sum;
}

Jet product_of(const Jet& a, const Jet& b) {
  Jet result = jet_of(a.value() * b.value());
  if (is_constant_zero(a) || is_constant_zero(b)) return result;
  result.directions = a.directions | b.directions;
  for (unsigned set = 1; set <= result.directions; ++set) result.terms[set] = product_term(a, b, set);
  return result;
}

/// Solves result * b = a term by term. The term that is sought is still 0 in the product.
Jet quotient_of(const Jet& a, const Jet& b) {
  Jet result = jet_of(a.value() / b.value());
  if (is_constant_zero(a)) return result;
  result.directions = a.directions | b.directions;
  for (unsigned set = 1; set <= result.directions; ++set) {
    if (is_subset(set, result.directions))
      result.terms[set] = (a.terms[set] - product_term(result, b, set)) / b.value();
  }
  return result;
}

/// f(a), by Faa di Bruno's formula.
Jet composed(const Derivatives& f, const Jet& a) {
  const auto& t = a.terms;
  Jet result{{f[0]}, a.directions};
  for (unsigned set = 1; set <= a.directions; ++set) {
    if (!is_subset(set, a.directions)) continue;
    double term = f[1] * t[set];
    if (std::popcount(set) == 2) term += f[2] * t[std::bit_floor(set)] * t[set - std::bit_floor(set)];
    if (std::popcount(set) == 3) term += f[2] * (t[1] * t[6] + t[2] * t[5] + t[4] * t[3]) + f[3] * t[1] * t[2] * t[4];
    result.terms[set] = term;
  }
  return result;
}

/// For a function whose slope is 1/(unit x).
Derivatives like_log(double value, double x, double unit) {
  const double slope = 1 / (unit * x);
  return {value, slope, -slope / x, 2 * slope / (x * x)};
}

/// For a function whose slope is 1/q, where q = 1 + curvature x^2.
Derivatives like_atan(double value, double x, double curvature) {
  const double slope = 1 / (1 + curvature * x * x);
  const double u = curvature * x * slope;
  return {value, slope, -2 * u * slope, (8 * u * u - 2 * curvature * slope) * slope};
}

/// For a function whose slope is sign/sqrt(q), where q = constant + curvature x^2.
Derivatives like_asin(double value, double x, double q, double curvature, double sign) {
  const double slope = sign / std::sqrt(q);
  const double u = curvature * x / q;
  return {value, slope, -u * slope, (3 * u * u - curvature / q) * slope};
}

/// For a function f whose slope is 1 + curvature f^2.
Derivatives like_tan(double value, double slope, double curvature) {
  return {value, slope, 2 * curvature * value * slope, (4 * value * value + 2 * curvature * slope) * slope};
}

/// For a function f whose second derivative is curvature f.
Derivatives like_sin(double value, double slope, double curvature) {
  return {value, slope, curvature * value, curvature * slope};
}

Jet power_of(double value, const Jet& base, const Jet& exponent) {
  if (is_constant_zero(base) || is_constant_zero(exponent)) return jet_of(value);
  const double x = base.value();
  if (exponent.directions != 0) {
    const Jet logarithm = composed(like_log(portable::log(x), x, 1), base);
    return composed({value, value, value, value}, product_of(exponent, logarithm));
  }
  Derivatives f{value};
  double factor = 1;
  for (int order = 1; order <= std::popcount(base.directions); ++order) {
    factor *= exponent.value() - (order - 1);
    if (factor != 0) f[order] = factor * power(x, exponent.value() - order);
  }
  return composed(f, base);
}

Jet angle_of(double value, const Jet& y, const Jet& x) {
  // The angle differs by a constant from atan(y/x) and from -atan(x/y).
  const bool is_flat = std::abs(y.value()) <= std::abs(x.value());
  const Jet ratio = is_flat ? quotient_of(y, x) : negated(quotient_of(x, y));
  return composed(like_atan(value, ratio.value(), 1), ratio);
}

Jet floor_of(const Jet& a) {
  const Jet whole = jet_of(std::floor(a.value()));
  return is_below(a, whole) ? jet_of(whole.value() - 1) : whole;
}

Jet rounded(double value, const Jet& a) {
  if (is_below(a, jet_of(value - 0.5))) return jet_of(value - 1);
  if (is_below(jet_of(value + 0.5), a)) return jet_of(value + 1);
  return jet_of(value);
}

Jet remainder_of(double value, const Jet& a, const Jet& b) {
  const double periods = std::round((a.value() - value) / b.value());
  Jet result = sum_of(a, product_of(jet_of(-periods), b));
  result.terms[0] = value;
  const bool wraps = b.value() > 0 ? is_below(result, Jet{}) : is_below(Jet{}, result);
  return wraps ? sum_of(result, b) : result;
}

}  // namespace

Jet differentiate(Operation operation, const Jet& a, const Jet& b, const Jet& c) {
  const double x = a.value();
  const double value = apply(operation, x, b.value(), c.value());
  if ((a.directions | b.directions | c.directions) == 0) return jet_of(value);
  switch (operation) {
    case Operation::add:
      return sum_of(a, b);
    case Operation::subtract:
      return sum_of(a, negated(b));
    case Operation::multiply:
      return product_of(a, b);
    case Operation::divide:
      return quotient_of(a, b);
    case Operation::power:
      return power_of(value, a, b);
    case Operation::modulo:
      return remainder_of(value, a, b);
    case Operation::minimum:
      return is_below(b, a) ? b : a;
    case Operation::maximum:
      return is_below(a, b) ? b : a;
    case Operation::atan2:
      return angle_of(value, a, b);
    case Operation::less:
      return truth(is_below(a, b));
    case Operation::less_equal:
      return truth(value != 0 && !is_below(b, a));
    case Operation::equal:
      return truth(value != 0 && !is_below(a, b) && !is_below(b, a));
    case Operation::both:
      return truth(is_true(a) && is_true(b));
    case Operation::either:
      return truth(is_true(a) || is_true(b));
    case Operation::choose:
      return is_true(a) ? b : c;
    case Operation::negate:
      return negated(a);
    case Operation::abs:
      return is_below(a, Jet{}) ? negated(a) : a;
    case Operation::sign:
      return jet_of(static_cast<int>(is_below(Jet{}, a)) - static_cast<int>(is_below(a, Jet{})));
    case Operation::floor:
      return floor_of(a);
    case Operation::round:
      return rounded(value, a);
    case Operation::sqrt:
      return composed({value, 0.5 / value, -0.25 / (value * x), 0.375 / (value * x * x)}, a);
    case Operation::exp:
      return composed({value, value, value, value}, a);
    case Operation::log:
      return composed(like_log(value, x, 1), a);
    case Operation::log2:
      return composed(like_log(value, x, std::numbers::ln2), a);
    case Operation::log10:
      return composed(like_log(value, x, std::numbers::ln10), a);
    case Operation::sin:
      return composed(like_sin(value, portable::cos(x), -1), a);
    case Operation::cos:
      return composed(like_sin(value, -portable::sin(x), -1), a);
    case Operation::tan:
      return composed(like_tan(value, 1 + value * value, 1), a);
    case Operation::asin:
      return composed(like_asin(value, x, (1 - x) * (1 + x), -1, 1), a);
    case Operation::acos:
      return composed(like_asin(value, x, (1 - x) * (1 + x), -1, -1), a);
    case Operation::atan:
      return composed(like_atan(value, x, 1), a);
    case Operation::sinh:
      return composed(like_sin(value, portable::cosh(x), 1), a);
    case Operation::cosh:
      return composed(like_sin(value, portable::sinh(x), 1), a);
    case Operation::tanh:
      return composed(like_tan(value, 1 / power(portable::cosh(x), 2), -1), a);
    case Operation::asinh:
      return composed(like_asin(value, x, x * x + 1, 1, 1), a);
    case Operation::acosh:
      return composed(like_asin(value, x, (x - 1) * (x + 1), 1, 1), a);
    case Operation::atanh:
      return composed(like_atan(value, x, -1), a);
  }
  __builtin_unreachable();
}

}  // namespace popfield::inline model::algebra
