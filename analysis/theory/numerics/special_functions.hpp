#pragma once

// Boost.Math is slow to compile, and these share most of their code. A failure gives a result that is not finite.
namespace popfield::theory {

/// The regularised lower incomplete gamma function.
double gamma_share_below(double shape, double x);

/// The regularised incomplete beta function I_x(a, b), and its derivative by x.
double beta_share_below(double a, double b, double x);
double beta_density(double a, double b, double x);

}  // namespace popfield::theory
