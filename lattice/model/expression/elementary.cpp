#include "lattice/model/expression/elementary.hpp"

#include <sleef.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

// SLEEF promises equal bits on all platforms for its functions named cinz. Those named u10 are accurate to 1.0 ulp.
// Its pow takes five times as long as the C library's, which a Hill function pays at every event. So exp, log and pow
// go by tables, in plain sums and products, and leave only their special cases to SLEEF.
namespace popfield::inline model::portable {
namespace {

/// SLEEF squares the argument of asinh and acosh. Beyond this size both are log(2 x) to the last bit.
constexpr double too_large_to_square = 1e150;

/// Within this size, exp gives a normal number.
constexpr double usual_exponent = 700;

/// A number as the sum of a short part, whose products are exact, and the rest.
struct TwoParts {
  double high;
  double low;
};

/// The tables are summed in whole multiples of 2^-100, which every compiler does alike.
using Fixed = __int128_t;
constexpr Fixed fixed_one = Fixed{1} << 100;

/// The high part has `places` binary places.
constexpr TwoParts parts_of(Fixed value, int places) {
  const Fixed rest = value % (fixed_one >> places);
  return {static_cast<double>(value - rest) * 0x1p-100, static_cast<double>(rest) * 0x1p-100};
}

/// log(a/b) = 2 (s + s^3/3 + ...), where s = (a - b)/(a + b).
constexpr Fixed fixed_log(int a, int b) {
  Fixed sum = 0;
  Fixed power = 2 * fixed_one * (a - b) / (a + b);
  for (int order = 1; power != 0; order += 2) {
    sum += power / order;
    power = power * (a - b) * (a - b) / (a + b) / (a + b);
  }
  return sum;
}

/// 2^(a/b), from the binomial series of (1 - 1/2)^(-a/b).
constexpr Fixed fixed_power_of_two(int a, int b) {
  Fixed sum = 0;
  Fixed term = fixed_one;
  for (int order = 0; term != 0; ++order) {
    sum += term;
    term = term * (a + b * order) / (Fixed{2} * b * (order + 1));
  }
  return sum;
}

constexpr int exp_steps = 128;  ///< For each factor of 2.
constexpr TwoParts exp_step = parts_of(fixed_log(2, 1) / exp_steps, 42);
constexpr auto powers_of_two = [] {
  std::array<TwoParts, exp_steps> table{};
  for (int step = 0; step < exp_steps; ++step) table[step] = parts_of(fixed_power_of_two(step, exp_steps), 52);
  return table;
}();

struct LogKnot {
  double inverse;
  TwoParts logarithm;
};

/// The knots are the multiples of 1/256 from 1 to 2. Those from `first_halved_knot` on count as half as large, so that
/// no digits cancel just below 1.
constexpr int log_knots = 256;
constexpr int first_halved_knot = 106;
constexpr TwoParts log_of_two = parts_of(fixed_log(2, 1), 42);
constexpr auto log_table = [] {
  std::array<LogKnot, log_knots> table{};
  for (int knot = 0; knot < log_knots; ++knot) {
    const int unit = knot < first_halved_knot ? log_knots : 2 * log_knots;
    table[knot] = {static_cast<double>(log_knots) / (log_knots + knot),
                   parts_of(fixed_log(log_knots + knot, unit), 42)};
  }
  return table;
}();

/// The leading 26 bits, so that the product of two such numbers is exact.
double upper_half(double x) { return std::bit_cast<double>(std::bit_cast<std::uint64_t>(x) >> 27 << 27); }

bool is_positive_and_normal(double x) {
  return x >= std::numeric_limits<double>::min() && x <= std::numeric_limits<double>::max();
}

/// To about 2^-68 relative. With x = 2^doublings c (1 + r) for the nearest knot c, only log(1 + r) needs a series.
inline TwoParts precise_log(double x) {
  const auto bits = std::bit_cast<std::uint64_t>(x);
  const std::uint64_t nearest = (bits + (std::uint64_t{1} << 43)) >> 44;  // The exponent, and 8 bits for the knot.
  const auto index = static_cast<int>(nearest % log_knots);
  const std::int64_t exponent = static_cast<std::int64_t>(nearest / log_knots) - 1023;
  const auto doublings = static_cast<double>(exponent + (index < first_halved_knot ? 0 : 1));
  const LogKnot& knot = log_table[index];

  const std::uint64_t scale = static_cast<std::uint64_t>(exponent) << 52;
  const auto centre = std::bit_cast<double>((nearest << 44) - scale);
  const double offset = std::bit_cast<double>(bits - scale) - centre;
  const double r = offset * knot.inverse;
  const double r_high = upper_half(r);
  const double r_low = (offset - r_high * centre) * knot.inverse;

  // The three large terms are exact, and the rounding errors of their sum are kept.
  const double coarse = doublings * log_of_two.high + knot.logarithm.high;
  const double linear = coarse + r_high;
  const double square = -0.5 * r_high * r_high;
  const double high = linear + square;
  const double rounding = ((coarse - linear) + r_high) + ((linear - high) + square);
  const double r2 = r * r;
  const double series = r * r2 * ((1.0 / 3 - r * 0.25) + r2 * (0.2 - r * (1.0 / 6)) + r2 * r2 * (1.0 / 7 - r * 0.125));
  const double small = (doublings * log_of_two.low + knot.logarithm.low) + r_low * (1 - 0.5 * (r + r_high));
  return {high, (small + series) + rounding};
}

/// exp(high + low) = 2^(steps/128) exp(r), for a usual `high` and a `low` below 2^-8.
inline double precise_exp(double high, double low) {
  constexpr double drops_fraction = 0x1.8p52;
  const double shifted = high * (exp_steps / std::numbers::ln2) + drops_fraction;
  const double steps = shifted - drops_fraction;
  const double r = ((high - steps * exp_step.high) - steps * exp_step.low) + low;
  const double r2 = r * r;
  const double series = r + (r2 * (0.5 + r * (1.0 / 6)) + r2 * r2 * ((1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720)));
  const auto step_bits = std::bit_cast<std::uint64_t>(shifted);  // They end in `steps`, as a two's complement.
  const TwoParts& power = powers_of_two[step_bits % exp_steps];
  const auto scale = std::bit_cast<double>((step_bits / exp_steps + 1023) << 52);
  return (power.high + (power.low + power.high * series)) * scale;
}

/// exp(x)/2 = 2^31 exp(x - 32 log 2), which is still finite where SLEEF's sinh and cosh overflow.
double half_of_large_exp(double x) {
  const double reduced = x - 32 * log_of_two.high;
  if (reduced > usual_exponent) return std::numeric_limits<double>::infinity();
  return 0x1p31 * precise_exp(reduced, -32 * log_of_two.low);
}

/// Here x + O(x^3) rounds to x. SLEEF misses that by an ulp, and so takes the least numbers to 0.
bool is_tiny(double x) { return std::abs(x) < 0x1p-28; }

}  // namespace

double exp(double x) { return std::abs(x) < usual_exponent ? precise_exp(x, 0) : Sleef_cinz_expd1_u10purec(x); }

double log(double x) {
  if (!is_positive_and_normal(x)) return Sleef_cinz_logd1_u10purec(x);
  const TwoParts logarithm = precise_log(x);
  return logarithm.high + logarithm.low;
}

double pow(double base, double exponent) {
  if (base == 0 && exponent > 0) return std::signbit(base) ? Sleef_cinz_powd1_u10purec(base, exponent) : 0;
  if (!is_positive_and_normal(base)) return Sleef_cinz_powd1_u10purec(base, exponent);
  const TwoParts logarithm = precise_log(base);
  const double log_high = upper_half(logarithm.high);
  const double exponent_high = upper_half(exponent);
  const double high = exponent_high * log_high;
  const double low = (exponent - exponent_high) * log_high + exponent * ((logarithm.high - log_high) + logarithm.low);
  return std::abs(high) < usual_exponent ? precise_exp(high, low) : Sleef_cinz_powd1_u10purec(base, exponent);
}

double log2(double x) { return Sleef_cinz_log2d1_u10purec(x); }
double log10(double x) { return Sleef_cinz_log10d1_u10purec(x); }

double sin(double x) { return Sleef_cinz_sind1_u10purec(x); }
double cos(double x) { return Sleef_cinz_cosd1_u10purec(x); }
double tan(double x) { return is_tiny(x) ? x : Sleef_cinz_tand1_u10purec(x); }
double asin(double x) { return Sleef_cinz_asind1_u10purec(x); }
double acos(double x) { return Sleef_cinz_acosd1_u10purec(x); }
double atan(double x) { return Sleef_cinz_atand1_u10purec(x); }
double atan2(double y, double x) { return x > 0 && is_tiny(y / x) ? y / x : Sleef_cinz_atan2d1_u10purec(y, x); }

double tanh(double x) { return is_tiny(x) ? x : Sleef_cinz_tanhd1_u10purec(x); }
double atanh(double x) { return is_tiny(x) ? x : Sleef_cinz_atanhd1_u10purec(x); }

double sinh(double x) {
  if (std::abs(x) > usual_exponent) return std::copysign(half_of_large_exp(std::abs(x)), x);
  return is_tiny(x) ? x : Sleef_cinz_sinhd1_u10purec(x);
}

double cosh(double x) {
  return std::abs(x) > usual_exponent ? half_of_large_exp(std::abs(x)) : Sleef_cinz_coshd1_u10purec(x);
}

double asinh(double x) {
  if (std::abs(x) > too_large_to_square) return std::copysign(log(std::abs(x)) + std::numbers::ln2, x);
  return is_tiny(x) ? x : Sleef_cinz_asinhd1_u10purec(x);
}

double acosh(double x) {
  if (x > too_large_to_square) return log(x) + std::numbers::ln2;
  return Sleef_cinz_acoshd1_u10purec(x);
}

}  // namespace popfield::inline model::portable
