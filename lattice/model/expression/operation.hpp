#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "lattice/model/expression/elementary.hpp"

namespace popfield::inline model::algebra {

/// All that an expression can do. Each evaluator switches over this list with no default, so the compiler names the
/// ones that lack a new entry. The language's other operators and functions are spelled out in terms of these.
enum class Operation : std::uint8_t {
  add,
  subtract,
  multiply,
  divide,
  power,
  modulo,
  minimum,
  maximum,
  atan2,
  less,
  less_equal,
  equal,
  both,
  either,
  choose,
  negate,
  abs,
  sign,
  floor,
  round,
  sqrt,
  exp,
  log,
  log2,
  log10,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
};

/// The usual exponents are products: fast, and exact for whole numbers.
inline double power(double base, double exponent) {
  if (exponent == 2) return base * base;
  if (exponent == 3) return base * base * base;
  if (exponent == 4) return base * base * base * base;
  if (exponent == 1) return base;
  return portable::pow(base, exponent);
}

/// The remainder with the sign of the divisor.
inline double modulo(double dividend, double divisor) {
  const double rest = std::fmod(dividend, divisor);
  if (rest == 0) return std::copysign(0.0, divisor);
  return (rest < 0) == (divisor < 0) ? rest : rest + divisor;
}

/// What each operation means. It ignores the operands that it does not have. Whatever is not 0 is true, NaN too.
[[gnu::always_inline]] inline double apply(Operation operation, const double& a, const double& b, const double& c) {
  switch (operation) {
    case Operation::add:
      return a + b;
    case Operation::subtract:
      return a - b;
    case Operation::multiply:
      return a * b;
    case Operation::divide:
      return a / b;
    case Operation::power:
      return power(a, b);
    case Operation::modulo:
      return modulo(a, b);
    case Operation::minimum:
      return std::min(a, b);
    case Operation::maximum:
      return std::max(a, b);
    case Operation::atan2:
      return portable::atan2(a, b);
    case Operation::less:
      return a < b ? 1 : 0;
    case Operation::less_equal:
      return a <= b ? 1 : 0;
    case Operation::equal:
      return a == b ? 1 : 0;
    case Operation::both:
      return a != 0 && b != 0 ? 1 : 0;
    case Operation::either:
      return a != 0 || b != 0 ? 1 : 0;
    case Operation::choose:
      return a != 0 ? b : c;
    case Operation::negate:
      return -a;
    case Operation::abs:
      return std::abs(a);
    case Operation::sign:
      return static_cast<int>(a > 0) - static_cast<int>(a < 0);
    case Operation::floor:
      return std::floor(a);
    case Operation::round:
      return std::round(a);
    case Operation::sqrt:
      return std::sqrt(a);
    case Operation::exp:
      return portable::exp(a);
    case Operation::log:
      return portable::log(a);
    case Operation::log2:
      return portable::log2(a);
    case Operation::log10:
      return portable::log10(a);
    case Operation::sin:
      return portable::sin(a);
    case Operation::cos:
      return portable::cos(a);
    case Operation::tan:
      return portable::tan(a);
    case Operation::asin:
      return portable::asin(a);
    case Operation::acos:
      return portable::acos(a);
    case Operation::atan:
      return portable::atan(a);
    case Operation::sinh:
      return portable::sinh(a);
    case Operation::cosh:
      return portable::cosh(a);
    case Operation::tanh:
      return portable::tanh(a);
    case Operation::asinh:
      return portable::asinh(a);
    case Operation::acosh:
      return portable::acosh(a);
    case Operation::atanh:
      return portable::atanh(a);
  }
  __builtin_unreachable();
}

}  // namespace popfield::inline model::algebra
