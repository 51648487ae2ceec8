#pragma once

#include "analysis/theory/network/network.hpp"
#include "analysis/theory/numerics/ode_system.hpp"

namespace popfield::theory {

/// d phi/dt = F(phi), as the integrator takes it.
class RateEquations final : public OdeSystem {
 public:
  /// The network must outlive this.
  explicit RateEquations(const Network& network) : network_(network) {}

  void rates(const Vector& state, Vector& rate) const override { rate = network_.drift(state); }
  void jacobian(const Vector& state, Vector& slopes) const override;
  Work cost() const override;

 private:
  const Network& network_;
};

}  // namespace popfield::theory
