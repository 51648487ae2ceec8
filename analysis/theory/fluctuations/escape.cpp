#include "analysis/theory/fluctuations/escape.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace popfield::theory {
namespace {

/// A barrier z deviations away is crossed at a rate of about exp(-z^2/6) times that of relaxation.
constexpr double safe_deviations = 5;

/// Of the whole system's densities, at volume 1, from J X + X J^T + sum_r flux_r change_r change_r^T = 0.
Vector uniform_deviations(const ReportedState& state) {
  const Network& network = state.network;
  const std::size_t n = network.size();
  Matrix noise = zero_matrix(n, n);
  for (const Channel& reaction : network.reactions) {
    const double flux = reaction.flux(state.density);
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t b = 0; b < n; ++b) noise(a, b) += flux * reaction.change(a) * reaction.change(b);
    }
  }
  const SchurForm form =
      schur_form(with_totals_damped(network, network.jacobian(state.density), state.waves.uniform_mode()));
  const Matrix covariance = real_parts(solve_sylvester(0, form, form, to_complex(noise)));
  Vector deviations;
  for (std::size_t a = 0; a < n; ++a) deviations.push_back(std::sqrt(std::max(covariance(a, a), 0.0)));
  return padded(state.present, deviations);
}

/// How far the farthest of some species lies from another state, in standard deviations.
double deviations_between(const Vector& from, const Vector& to, const Vector& deviations, const Support& counted) {
  double farthest = 0;
  for (std::size_t a = 0; a < from.size(); ++a) {
    if (counted[a] && from[a] != to[a]) farthest = std::max(farthest, std::abs(to[a] - from[a]) / deviations[a]);
  }
  return farthest;
}

}  // namespace

void warn_of_escape(const Model& model, const SteadyStates& states, Remarks& remarks) {
  if (!states.reported || states.reported->turing) return;
  const ReportedState& state = *states.reported;
  if (state.waves.uniform_mode().stability != Stability::stable || largest_magnitude(state.density) == 0) return;
  if (!finite_entries(entries(state.network.jacobian(state.density)))) return;
  Vector deviations = uniform_deviations(state);
  for (double& one : deviations) one /= std::sqrt(model.lattice.volume * static_cast<double>(model.lattice.sites()));

  const Vector& density = state.point.density;
  double nearest = safe_deviations;
  std::string way_out;
  for (const FixedPoint& other : states.points) {
    if (other.in_continuum || same_point(other.density, density)) continue;
    Support lost(density.size());
    for (std::size_t a = 0; a < lost.size(); ++a) lost[a] = density[a] > 0 && other.density[a] == 0;
    const std::vector<std::string> names = entries_in(lost, states.network.names);
    if (names.empty() && linearise(states.network, other.density).stability != Stability::unstable) continue;
    const double distance =
        deviations_between(density, other.density, deviations, names.empty() ? Support(lost.size(), true) : lost);
    if (!(distance < nearest)) continue;
    nearest = distance;
    way_out = names.empty() ? "an unstable fixed point" : fmt::format("the loss of {}", fmt::join(names, " and "));
  }
  if (way_out.empty()) return;
  remarks.warn(fmt::format(
      "At this volume {} is only {:.2g} standard deviations from the mean-field state, so a run may soon leave that "
      "state. The predictions hold at best until then.",
      way_out, nearest));
}

}  // namespace popfield::theory
