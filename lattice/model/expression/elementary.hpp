#pragma once

// Functions that give the same bits on every CPU, to about 1 ulp of the true value. The C library's do not: it picks
// variants with fused multiply-adds at run time.
namespace popfield::inline model::portable {

double exp(double x);
double log(double x);
double log2(double x);
double log10(double x);
double pow(double base, double exponent);

double sin(double x);
double cos(double x);
double tan(double x);
double asin(double x);
double acos(double x);
double atan(double x);
double atan2(double y, double x);

double sinh(double x);
double cosh(double x);
double tanh(double x);
double asinh(double x);
double acosh(double x);
double atanh(double x);

}  // namespace popfield::inline model::portable
