#include "analysis/theory/cycles/floquet.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/theory/numerics/matrix_exponential.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

/// The orthogonal projection onto the changes that keep each total, in units of `scale`.
Matrix projection_at_fixed_totals(const Network& network, const Vector& scale) {
  const std::size_t n = network.size();
  Matrix projection = zero_matrix(n, n);
  projection.setIdentity();
  for (Vector law : network.conservation_laws()) {
    for (std::size_t a = 0; a < n; ++a) law[a] *= scale[a];
    const Vector normal = applied_to(projection, law);
    const double norm = std::inner_product(normal.begin(), normal.end(), normal.begin(), 0.0);
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t b = 0; b < n; ++b) projection(a, b) -= normal[a] * normal[b] / norm;
    }
  }
  return projection;
}

}  // namespace

Floquet::Floquet(const Network& network, const Orbit& orbit, const Section& section, Vector scale)
    : network_(network),
      orbit_(orbit),
      scale_(std::move(scale)),
      monodromy_(projection_at_fixed_totals(network, scale_)) {
  POPFIELD_EXPECTS(orbit.size() >= 2 && scale_.size() == network.size());
  const std::size_t n = network.size();
  for (std::size_t i = 0; i < orbit.size(); ++i) {
    Matrix jacobian = network.jacobian(orbit[i].state);
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t b = 0; b < n; ++b) jacobian(a, b) *= scale_[b] / scale_[a];
    }
    const double span = orbit[std::min(i + 1, orbit.size() - 1)].time - orbit[i == 0 ? 0 : i - 1].time;
    propagators_.push_back(matrix_exponential(jacobian, span / 2));
    monodromy_ = product(propagators_.back(), monodromy_);
  }
  const Vector along = in_scale(orbit.back().rate);
  return_map_ = monodromy_;
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) {
      return_map_(a, b) -= along[a] * monodromy_(section.species, b) / along[section.species];
    }
  }
}

Vector Floquet::in_scale(Vector densities) const {
  for (std::size_t a = 0; a < densities.size(); ++a) densities[a] /= scale_[a];
  return densities;
}

bool Floquet::is_finite() const { return finite_entries(entries(return_map_)); }

Vector Floquet::closing_change() const {
  Matrix slope = return_map_;
  Vector gap = orbit_.front().state;
  for (std::size_t a = 0; a < gap.size(); ++a) {
    slope(a, a) -= 1;
    gap[a] -= orbit_.back().state[a];
  }
  Vector change = solve_least_squares(slope, in_scale(gap), 1e-12).solution;
  for (std::size_t a = 0; a < change.size(); ++a) change[a] *= scale_[a];
  return change;
}

double Floquet::multiplier() const {
  double largest = 0;
  for (const Complex value : eigenvalues(return_map_)) largest = std::max(largest, std::abs(value));
  return largest;
}

bool Floquet::attracts() const {
  // A shift along the orbit must come back unchanged, which gauges the error.
  const Vector along = in_scale(orbit_.front().rate);
  Vector missed = applied_to(monodromy_, along);
  for (std::size_t a = 0; a < missed.size(); ++a) missed[a] -= along[a];
  const double error = largest_magnitude(missed) / largest_magnitude(along);
  return multiplier() < 1 - std::clamp(10 * error, 1e-3, 0.5);
}

double Floquet::timing_noise(const Vector& response, const OrbitPoint& at) const {
  double sum = 0;
  for (const Channel& reaction : network_.reactions) {
    double shift = 0;
    for (std::size_t a = 0; a < response.size(); ++a) shift += response[a] * reaction.change(a) / scale_[a];
    sum += reaction.flux(at.state) * shift * shift;
  }
  return sum;
}

double Floquet::timing_diffusion() const {
  Vector response;
  for (const Complex entry : eigenmode(monodromy_, eigenvalues(monodromy_).front()).left) {
    response.push_back(entry.real() + entry.imag());  // Real but for a common factor, which is divided out below.
  }
  double variance = 0;
  for (std::size_t i = orbit_.size() - 1; i > 0; --i) {
    response = applied_to(propagators_[i].transpose(), response);
    const OrbitPoint& from = orbit_[i - 1];
    const OrbitPoint& to = orbit_[i];
    const double step = to.time - from.time;
    // The kick that the flow itself gives in a step must advance the timing by that step.
    double advance = 0;
    for (std::size_t a = 0; a < response.size(); ++a)
      advance += response[a] * (to.state[a] - from.state[a]) / scale_[a];
    if (step < 1e-9 * (orbit_.back().time - orbit_.front().time) || advance == 0) continue;
    for (double& entry : response) entry *= step / advance;
    variance += step * (timing_noise(response, from) + timing_noise(response, to)) / 2;
  }
  return variance / (orbit_.back().time - orbit_.front().time);
}

}  // namespace popfield::theory
