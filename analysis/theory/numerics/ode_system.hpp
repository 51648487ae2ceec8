#pragma once

#include <vector>

// ode_rosenbrock.cpp includes this, so it must be valid C++17.
namespace popfield::theory {

/// A budget, counted in multiply-adds and not in seconds, so that results do not depend on the machine.
using Work = double;

/// An entry of a state below this counts as 0. Above it the control of errors is relative, since a population may
/// recover from a very deep trough.
inline constexpr double negligible_entry = 1e-40;

/// The equations x' = f(x). Where they depend on the time, make it an entry of x with the rate 1.
class OdeSystem {
 public:
  virtual ~OdeSystem() = default;

  /// Here and below, the result has its size already.
  virtual void rates(const std::vector<double>& state, std::vector<double>& rate) const = 0;

  /// For each entry, the size against which its error is judged. By default, its magnitude.
  virtual void scales(const std::vector<double>& state, std::vector<double>& scale) const;

  /// df_i/dx_j at i + j * size. By default, central differences, which are exact for reactions up to second order.
  virtual void jacobian(const std::vector<double>& state, std::vector<double>& slopes) const;

  /// Of one call of `rates`.
  virtual Work cost() const = 0;
};

}  // namespace popfield::theory
