#pragma once

#include <memory>
#include <vector>

#include "analysis/theory/numerics/ode_system.hpp"

namespace popfield::theory {

/// Odeint's Rosenbrock method (Hairer and Wanner's RODAS), which is stable at any step. Its error is of order 4.
class RosenbrockStepper {
 public:
  /// The system must outlive this.
  explicit RosenbrockStepper(const OdeSystem& system);
  ~RosenbrockStepper();

  /// `next` and `error` must have the size of `state`. They are not finite if the Jacobian is not.
  void step(const std::vector<double>& state, double length, std::vector<double>& next, std::vector<double>& error);

 private:
  class Scaled;
  std::unique_ptr<Scaled> scaled_;
};

}  // namespace popfield::theory
