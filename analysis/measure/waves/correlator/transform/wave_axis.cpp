#include "analysis/measure/waves/correlator/transform/wave_axis.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/theory/numerics/mode_sums.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

double q_along_axis(const WaveAxis& axis, Index wave) {
  const double turns = axis.is_periodic ? 2 : 1;
  return turns * std::numbers::pi * static_cast<double>(axis.harmonic(wave)) / static_cast<double>(axis.length);
}

}  // namespace

Index WaveAxis::first_wave(Index of_harmonic) const {
  return is_periodic ? std::max<Index>(2 * of_harmonic - 1, 0) : of_harmonic;
}

double WaveAxis::eps(Index wave) const { return theory::axis_eps(q_along_axis(*this, wave)); }

Index WaveAxis::waves_up_to(double top, double base) const {
  Index fewest = 0;
  Index most = length;
  while (fewest < most) {
    const Index middle = fewest + (most - fewest) / 2;
    if (base + eps(middle) <= top) {
      fewest = middle + 1;
    } else {
      most = middle;
    }
  }
  return fewest;
}

WaveReading WaveAxis::reading(Index wave) const {
  POPFIELD_EXPECTS(wave >= 0 && wave < length);
  const double norm = 1 / std::sqrt(static_cast<double>(length));
  if (wave == 0) return {0, norm, 0};
  // X = sum of n exp(-i q x), so cos + sin gives Re - Im for q, and Re + Im for -q.
  if (is_periodic) return {harmonic(wave), norm, wave % 2 == 1 ? -norm : norm};
  // The cosine transform is Re(exp(-i q/2) X).
  const double half_q = q_along_axis(*this, wave) / 2;
  return {wave, std::numbers::sqrt2 * norm * std::cos(half_q), std::numbers::sqrt2 * norm * std::sin(half_q)};
}

std::vector<WaveAxis> wave_axes(const Lattice& lattice) {
  POPFIELD_EXPECTS(!lattice.has(Boundary::absorbing));
  std::vector<WaveAxis> axes;
  for (int index = 0; index < lattice.dimensions(); ++index) {
    if (lattice.shape[index] == 1) continue;
    axes.push_back({index, lattice.shape[index], lattice.boundary[index] == Boundary::periodic});
  }
  return axes;
}

}  // namespace popfield::measure
