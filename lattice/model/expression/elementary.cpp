#include "lattice/model/expression/elementary.hpp"

#include <sleef.h>

#include <cmath>
#include <numbers>

// SLEEF promises equal bits on all platforms for its functions named cinz. Those named u10 are accurate to 1.0 ulp.
namespace popfield::inline model::portable {
namespace {

/// SLEEF squares the argument of asinh and acosh. Beyond this size both are log(2 x) to the last bit.
constexpr double too_large_to_square = 1e150;

}  // namespace

double exp(double x) { return Sleef_cinz_expd1_u10purec(x); }
double log(double x) { return Sleef_cinz_logd1_u10purec(x); }
double log2(double x) { return Sleef_cinz_log2d1_u10purec(x); }
double log10(double x) { return Sleef_cinz_log10d1_u10purec(x); }
double pow(double base, double exponent) { return Sleef_cinz_powd1_u10purec(base, exponent); }

double sin(double x) { return Sleef_cinz_sind1_u10purec(x); }
double cos(double x) { return Sleef_cinz_cosd1_u10purec(x); }
double tan(double x) { return Sleef_cinz_tand1_u10purec(x); }
double asin(double x) { return Sleef_cinz_asind1_u10purec(x); }
double acos(double x) { return Sleef_cinz_acosd1_u10purec(x); }
double atan(double x) { return Sleef_cinz_atand1_u10purec(x); }
double atan2(double y, double x) { return Sleef_cinz_atan2d1_u10purec(y, x); }

double sinh(double x) { return Sleef_cinz_sinhd1_u10purec(x); }
double cosh(double x) { return Sleef_cinz_coshd1_u10purec(x); }
double tanh(double x) { return Sleef_cinz_tanhd1_u10purec(x); }
double atanh(double x) { return Sleef_cinz_atanhd1_u10purec(x); }

double asinh(double x) {
  if (std::abs(x) > too_large_to_square) return std::copysign(log(std::abs(x)) + std::numbers::ln2, x);
  return Sleef_cinz_asinhd1_u10purec(x);
}

double acosh(double x) {
  if (x > too_large_to_square) return log(x) + std::numbers::ln2;
  return Sleef_cinz_acoshd1_u10purec(x);
}

}  // namespace popfield::inline model::portable
