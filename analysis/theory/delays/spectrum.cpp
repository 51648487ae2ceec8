#include "analysis/theory/delays/spectrum.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/theory/delays/stable_state.hpp"

namespace popfield::theory {
namespace {

constexpr std::size_t most_species_with_crosses = 8;

}  // namespace

bool is_finite(const Spectrum& spectrum) {
  for (const CrossCurve& curve : spectrum.cross) {
    for (const Complex value : curve.values) {
      if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) return false;
    }
  }
  return finite_entries(spectrum.omega) && std::ranges::all_of(spectrum.power, finite_entries, &PowerCurve::values);
}

Spectrum spectrum_at(const StableState& state, const Vector& omega) {
  Spectrum spectrum{omega, {}, {}};
  if (omega.empty()) return spectrum;
  const bool with_crosses = state.response.density().size() <= most_species_with_crosses;
  for (std::size_t a = 0; a < state.present.size(); ++a) {
    if (!state.present[a]) continue;
    spectrum.power.push_back({a, {}});
    for (std::size_t b = a + 1; b < state.present.size(); ++b) {
      if (with_crosses && state.present[b]) spectrum.cross.push_back({a, b, {}});
    }
  }
  for (const double frequency : omega) {
    const ComplexMatrix matrix = state.response.spectrum(frequency);
    for (std::size_t a = 0; a < spectrum.power.size(); ++a) spectrum.power[a].values.push_back(matrix(a, a).real());
    for (CrossCurve& curve : spectrum.cross) {
      Complex value = matrix(place_in(state.present, curve.first), place_in(state.present, curve.second));
      if (frequency == 0) value.imag(0);  // It is real there, but for rounding.
      curve.values.push_back(value);
    }
  }
  return spectrum;
}

Vector default_frequencies(const MeanField& mean_field) {
  const double omega = mean_field.omega.value_or(0);
  const double gamma = mean_field.gamma.value_or(0);
  const double top = omega + gamma > 0 ? 4 * (omega + gamma) : 1;
  Vector grid;
  for (int k = 0; k <= 100; ++k) grid.push_back(top * k / 100);
  if (gamma < omega / 5) {
    for (int k = -15; k <= 15; ++k) grid.push_back(omega + gamma * std::tan(0.09 * k));
  }
  std::ranges::sort(grid);
  return grid;
}

}  // namespace popfield::theory
