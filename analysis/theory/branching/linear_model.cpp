#include "analysis/theory/branching/linear_model.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "analysis/theory/branching/noise_average.hpp"
#include "analysis/theory/numerics/matrix_exponential.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

constexpr std::array<std::size_t, 9> hermite_orders{4, 6, 8, 11, 15, 21, 30, 44, 64};

bool same_means(const std::vector<Vector>& one, const std::vector<Vector>& other) {
  for (std::size_t t = 0; t < one.size(); ++t) {
    if (!finite_entries(one[t]) && !finite_entries(other[t])) continue;
    const double floor = 1e-13 * largest_magnitude(one[t]) + 1e-300;
    for (std::size_t a = 0; a < one[t].size(); ++a) {
      const bool agree = std::abs(one[t][a] - other[t][a]) <= 1e-7 * std::abs(other[t][a]) + floor;
      if (!agree) return false;
    }
  }
  return true;
}

/// Indexed [time][species].
std::vector<Vector> averaged_means(JointSystem system, const NoiseAverage& average, const Indices& present,
                                   std::size_t species, const Vector& times) {
  // The steady part of the closed forms goes into the generator, lest one factor overflow and the other vanish.
  const double shift = average.closed_growth_rate();
  for (std::size_t i = 0; i < system.start.size(); ++i) system.generator(i, i) += shift;
  const std::vector<Vector> states = propagate(system.generator, system.start, times);
  std::vector means(times.size(), Vector(species));
  for (std::size_t t = 0; t < times.size(); ++t) {
    const double factor = std::exp(average.closed_log_factor(times[t]) - shift * times[t]);
    for (std::size_t i = 0; i < states[t].size(); ++i) {
      const std::size_t a = present[i % present.size()];
      if (a < species) means[t][a] += factor * system.weight[i / present.size()] * states[t][i];
    }
  }
  return means;
}

}  // namespace

LinearModel::LinearModel(const Model& model) : matrix_(model), present_(matrix_.present()) {
  for (const std::size_t a : present_) {
    if (a != matrix_.constant_index() && matrix_.reacts(a)) growing_.push_back(a);
  }
}

bool LinearModel::has_source() const { return matrix_.reacts(matrix_.constant_index()); }

/// A critical model has a growth rate of 0, not of 1e-17.
double LinearModel::without_rounding(double growth_rate) const {
  return std::abs(growth_rate) < 1e-14 * matrix_.fastest_rate() ? 0 : growth_rate;
}

std::optional<std::vector<Vector>> LinearModel::exact_mean(const Vector& times) const {
  const std::size_t species = matrix_.constant_index();
  if (present_.empty()) return std::vector(times.size(), Vector(species));
  const NoiseAverage average(matrix_, present_, NoiseAverage::Start::as_given);
  std::optional<std::vector<Vector>> previous;
  for (const std::size_t order : hermite_orders) {
    const std::optional<JointSystem> system = average.joint_system(order);
    if (!system) break;
    std::vector<Vector> means = averaged_means(*system, average, present_, species, times);
    if (average.is_exact() || (previous && same_means(*previous, means))) return means;
    previous = std::move(means);
  }
  return std::nullopt;
}

std::optional<double> LinearModel::exact_growth_rate() const {
  POPFIELD_EXPECTS(!growing_.empty());
  const NoiseAverage average(matrix_, growing_, NoiseAverage::Start::stationary);
  std::optional<double> previous;
  for (const std::size_t order : hermite_orders) {
    const std::optional<JointSystem> system = average.joint_system(order);
    if (!system) break;
    const double rate = eigenvalues(system->generator).front().real() + average.closed_growth_rate();
    const double tolerance = 1e-9 * (std::abs(rate) + matrix_.fastest_rate());
    if (average.is_exact() || (previous && std::abs(rate - *previous) <= tolerance)) return without_rounding(rate);
    previous = rate;
  }
  return std::nullopt;
}

double LinearModel::mean_field_growth_rate() const {
  POPFIELD_EXPECTS(!growing_.empty());
  return without_rounding(eigenvalues(matrix_.at_mean(growing_)).front().real());
}

std::optional<double> LinearModel::fast_switching_growth_rate() const {
  const std::size_t n = growing_.size();
  Matrix switching = matrix_.conversions_at_mean(growing_);
  if (n < 2 || irreducible_blocks(switching).size() > 1) return std::nullopt;
  // One balance equation follows from the others, and gives way to the sum of the shares.
  const double scale = largest_magnitude(entries(switching));
  for (std::size_t a = 0; a < n; ++a) switching(0, a) = scale;
  Vector right_side(n);
  right_side[0] = scale;
  const Vector shares = solve_least_squares(switching, right_side, 1e-14 * scale).solution;
  const Matrix rates = matrix_.at_mean(growing_);
  double rate = 0;
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) rate += rates(a, b) * shares[b];
  }
  return without_rounding(rate);
}

}  // namespace popfield::theory
