// Compiled as C++17: the uBLAS of Boost 1.74 calls members of std::allocator that C++20 lacks.
#include "analysis/theory/numerics/ode_rosenbrock.hpp"

// Without this, uBLAS checks each solution by a matrix product, and throws if the matrix is ill conditioned.
#define BOOST_UBLAS_NDEBUG
#include <boost/numeric/odeint/stepper/rosenbrock4.hpp>
#include <cmath>
#include <cstddef>
#include <utility>

namespace popfield::theory {

/// Steps the system in units of each entry's own scale. In its plain units, the pivoting of the linear solver would
/// mix the rounding of large entries into small ones, and bring an absent species to life.
class RosenbrockStepper::Scaled {
 public:
  explicit Scaled(const OdeSystem& system) : system_(system) {}

  void step(const std::vector<double>& state, double length, std::vector<double>& next, std::vector<double>& error) {
    const std::size_t size = state.size();
    choose_units(state);
    State start(size);
    State end(size);
    State end_error(size);
    for (std::size_t i = 0; i < size; ++i) start[i] = state[i] / unit_[i];

    const auto rates = [this](const State& at, State& rate, double /*time*/) { scaled_rates(at, rate); };
    // The coefficient d4 of df/dt has the wrong sign in Odeint 1.74, which is harmless only while df/dt is 0.
    const auto jacobian = [&](const State& /*start*/, Stepper::matrix_type& matrix, double /*time*/, State& by_time) {
      scaled_jacobian(state, matrix);
      by_time.clear();
    };
    stepper_.do_step(std::pair(rates, jacobian), start, 0, end, length, end_error);

    for (std::size_t i = 0; i < size; ++i) {
      next[i] = end[i] * unit_[i];
      error[i] = end_error[i] * unit_[i];
    }
  }

 private:
  using Stepper = boost::numeric::odeint::rosenbrock4<double>;
  using State = Stepper::state_type;

  /// Powers of two, so that scaling does not round.
  void choose_units(const std::vector<double>& state) {
    unit_.resize(state.size());
    system_.scales(state, unit_);
    for (double& unit : unit_) unit = std::ldexp(1.0, std::ilogb(unit + negligible_entry));
  }

  void scaled_rates(const State& at, State& rate) {
    plain_state_.resize(at.size());
    plain_rate_.resize(at.size());
    for (std::size_t i = 0; i < at.size(); ++i) plain_state_[i] = at[i] * unit_[i];
    system_.rates(plain_state_, plain_rate_);
    for (std::size_t i = 0; i < at.size(); ++i) rate[i] = plain_rate_[i] / unit_[i];
  }

  void scaled_jacobian(const std::vector<double>& state, Stepper::matrix_type& matrix) {
    const std::size_t size = state.size();
    plain_jacobian_.resize(size * size);
    system_.jacobian(state, plain_jacobian_);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < size; ++j) {
        const double slope = plain_jacobian_[i + j * size];
        // An infinite slope would freeze its entry, with an error of 0.
        matrix(i, j) = std::isfinite(slope) ? slope * unit_[j] / unit_[i] : NAN;
      }
    }
  }

  const OdeSystem& system_;
  Stepper stepper_;
  std::vector<double> unit_;
  std::vector<double> plain_state_;
  std::vector<double> plain_rate_;
  std::vector<double> plain_jacobian_;
};

RosenbrockStepper::RosenbrockStepper(const OdeSystem& system) : scaled_(std::make_unique<Scaled>(system)) {}

RosenbrockStepper::~RosenbrockStepper() = default;

void RosenbrockStepper::step(const std::vector<double>& state, double length, std::vector<double>& next,
                             std::vector<double>& error) {
  scaled_->step(state, length, next, error);
}

}  // namespace popfield::theory
