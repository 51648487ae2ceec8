#pragma once

#include <cstddef>
#include <vector>

#include "analysis/theory/delays/delay_network.hpp"
#include "analysis/theory/delays/waiting_list.hpp"
#include "analysis/theory/numerics/ode.hpp"

namespace popfield::theory {

/// The rate equations of the instant reactions. After the densities, the state holds the exposure of each completion:
/// the integral of its species' hazard.
class InstantEquations final : public OdeSystem {
 public:
  /// The network must outlive this.
  explicit InstantEquations(const DelayNetwork& network) : network_(network), density_(network.instant.size()) {}

  Vector initial_state() const;
  void rates(const Vector& state, Vector& rate) const override;
  void scales(const Vector& state, Vector& scale) const override;
  Work cost() const override;

 private:
  const DelayNetwork& network_;
  mutable Vector density_;
};

/// Even steps of the instant reactions, alternating with the completions that are due. It is of second order.
class DelayStepper {
 public:
  /// For up to `steps` steps of the length `step`. The network must outlive this.
  DelayStepper(const DelayNetwork& network, double step, std::size_t steps);

  /// Fails if the instant reactions blow up, or if `work()` passes the budget.
  bool advance(Work budget);

  /// The densities on either side of the present step's time.
  const Vector& before() const { return before_; }
  const Vector& after() const { return after_; }

  Work work() const { return integrator_.work(); }

 private:
  bool react(Work budget);
  void complete();

  const DelayNetwork& network_;
  InstantEquations equations_;
  Vector state_;
  OdeIntegrator integrator_;
  double step_;
  std::size_t now_ = 0;
  std::vector<WaitingList> lists_;  ///< By completion.
  Vector before_;
  Vector after_;
};

}  // namespace popfield::theory
