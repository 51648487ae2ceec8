#pragma once

#include <memory>
#include <vector>

#include "analysis/theory/numerics/ode_system.hpp"

namespace popfield::theory {

/// Follows an OdeSystem from time 0, with the steppers of Boost.Odeint: Dormand and Prince's explicit one, or
/// Rosenbrock's where the system is stiff.
///
/// From time to time it tries the other stepper, at a length that would halve the work for a unit of time, and changes
/// over if that step is accurate. A Rosenbrock step factorises a dense matrix, so a large system tries it
/// late or never, and may ask for Chebyshev steps in its place. The caller bounds the work.
class OdeIntegrator {
 public:
  enum class Method { dormand_prince, rosenbrock, chebyshev };

  /// `tolerance` is the error allowed in a step, as a share of the system's scales. The system must outlive this.
  OdeIntegrator(const OdeSystem& system, std::vector<double> start, double tolerance,
                Method when_stiff = Method::rosenbrock);
  ~OdeIntegrator();

  /// Tries one step towards a later time, and says whether it was accurate enough to be made. If not, the next try is
  /// shorter. The step that reaches the target ends exactly there.
  bool try_step(double target);

  /// Whether the step is too short to move the clock: the solution blows up or jumps. Steps still move the state.
  bool has_stalled() const { return time_ + step_ == time_; }

  /// Whether it got there before it stalled, and before `work()` passed the budget.
  bool advance_to(double target, Work budget);

  /// Goes on from another state, at the same time.
  void jump_to(const std::vector<double>& state);

  /// Goes on from another state and time.
  void jump_to(const std::vector<double>& state, double time);

  /// The length of the next try. It saves the many short steps with which an integration otherwise starts.
  void suggest_step(double length) { step_ = length; }

  /// For Rosenbrock's steps alone. They lose order in a stiff system, and gain little at a tolerance below 1e-9.
  void set_stiff_tolerance(double tolerance) { stiff_tolerance_ = tolerance; }

  const std::vector<double>& state() const { return state_; }
  double time() const { return time_; }
  bool is_stiff() const { return method_ != Method::dormand_prince; }

  /// Spent so far. It leaves out failed trials of the other stepper, which add at most a tenth.
  Work work() const { return work_; }
  /// Of the next step.
  Work step_cost() const { return cost_of(method_); }

 private:
  struct Steppers;

  Work cost_of(Method method) const;
  double attempt(Method method, double length);
  void accept(double length, double target);
  bool try_other_method(double target);

  const OdeSystem& system_;
  double tolerance_;
  double stiff_tolerance_;
  std::unique_ptr<Steppers> steppers_;
  Method when_stiff_;
  Method method_ = Method::dormand_prince;
  int chebyshev_calls_ = 6;  ///< For rates, in its last step.
  double time_ = 0;
  double step_ = 1e-30;  ///< Grows fivefold with each step until it meets the system's own time scale.
  Work rates_cost_;
  Work work_ = 0;
  Work work_at_last_trial_ = 0;
  std::vector<double> state_, rate_;
  std::vector<double> next_, next_rate_, error_, scale_;  ///< Of the step that is being tried.
};

}  // namespace popfield::theory
