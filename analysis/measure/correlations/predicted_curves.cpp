#include "analysis/measure/correlations/predicted_curves.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/measure/correlations/grid.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

void append_point(PairCurves& curves, double x, const std::vector<double>& by_pair) {
  curves.x.push_back(x);
  curves.value.resize(by_pair.size());
  for (std::size_t pair = 0; pair < by_pair.size(); ++pair) curves.value[pair].push_back(by_pair[pair]);
}

/// Turns the harmonics 0..length/2 on one axis of `box` into the separations 0..reach.
void to_separations(std::vector<double>& values, Box& box, int i, const GridAxis& axis) {
  std::vector<double> cosines;
  for (Index k = 0; k < axis.length; ++k) cosines.push_back(std::cos(axis.wave_number(k)));
  const Index inner = box.stride(i);
  const Index harmonics = box.length(i);
  const Index outer = box.sites() / (harmonics * inner);
  box.upper[i] = axis.reach + 1;
  std::vector<double> sums(box.sites());
  for (Index row = 0; row < outer * (axis.reach + 1); ++row) {
    const Index r = row % (axis.reach + 1);
    const double* from = &values[row / (axis.reach + 1) * harmonics * inner];
    Index phase = 0;  // k r, modulo the length.
    for (Index k = 0; k < harmonics; ++k) {
      const double weight = (k == 0 || 2 * k == axis.length ? 1 : 2) * cosines[phase];
      for (Index j = 0; j < inner; ++j) sums[row * inner + j] += weight * from[k * inner + j];
      phase += r;
      if (phase >= axis.length) phase -= axis.length;
    }
  }
  values = std::move(sums);
}

/// A large lattice is replaced by a smaller one, which changes nothing if S is flat below its lowest wave number.
void add_predicted_functions(const Lattice& lattice, const Correlations& measured, const SpectrumAt& spectrum,
                             CorrelationCurves& curves) {
  constexpr std::array<Index, max_correlation_dimensions> longest{8192, 320, 80, 30};
  const std::vector<GridAxis> axes = grid_axes(lattice);
  std::vector<GridAxis> summed = axes;
  std::vector<double> at_zero(spectrum(std::vector<double>(lattice.shape.size(), 1.0)).size());
  Box harmonics;
  double modes = 1;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    summed[i].length = std::min(axes[i].length, longest[axes.size() - 1]);
    harmonics.upper[i] = summed[i].length / 2 + 1;
    modes *= static_cast<double>(summed[i].length);
    if (summed[i].length == axes[i].length) continue;
    std::vector<double> q(lattice.shape.size());
    q[axes[i].index] = summed[i].wave_number(1);
    const std::vector<double> lowest = spectrum(q);
    q[axes[i].index] /= 1000;
    at_zero = spectrum(q);
    const double scale = std::ranges::max(at_zero);
    for (std::size_t pair = 0; pair < lowest.size(); ++pair) {
      if (std::abs(lowest[pair] - at_zero[pair]) > 0.2 * scale) return;
    }
  }
  // Taking off each snapshot's mean removes q = 0, which is one mode in `sites` and not one in `modes`.
  for (double& value : at_zero) value *= 1 - modes / static_cast<double>(lattice.sites());

  PairCurves table;
  std::vector<double> q(lattice.shape.size());
  harmonics.for_each([&](const Point& k) {
    for (std::size_t i = 0; i < axes.size(); ++i) q[axes[i].index] = summed[i].wave_number(k[i]);
    append_point(table, 0, k == Point{} ? at_zero : spectrum(q));
  });
  const SeparationWindow window(axes);
  curves.radial_function.x = window.ring_radii();
  for (const PairCurves& function : measured.curves.axis_functions)
    curves.axis_functions.push_back({function.x, {}, {}});
  for (std::vector<double>& values : table.value) {
    Box box = harmonics;
    for (std::size_t i = 0; i < axes.size(); ++i) to_separations(values, box, static_cast<int>(i), summed[i]);
    for (double& value : values) value /= modes;
    for (std::size_t i = 0; i < axes.size(); ++i)
      curves.axis_functions[i].value.push_back(window.along_axis(values, i));
    curves.radial_function.value.push_back(window.in_rings(values));
  }
}

}  // namespace

CorrelationCurves predicted_curves(const Lattice& lattice, const Correlations& measured, const SpectrumAt& spectrum) {
  POPFIELD_EXPECTS(measured.curves.axis_spectra.size() == grid_axes(lattice).size());
  const std::vector<GridAxis> axes = grid_axes(lattice);
  CorrelationCurves curves;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    PairCurves& along = curves.axis_spectra.emplace_back();
    std::vector<double> q(lattice.shape.size());
    for (const double wave_number : measured.curves.axis_spectra[i].x) {
      q[axes[i].index] = wave_number;
      append_point(along, wave_number, spectrum(q));
    }
  }
  // A shell stands for the wave vector on the diagonal that has its mean eps.
  for (const WaveShell& shell : measured.shells) {
    std::vector<double> q(lattice.shape.size());
    const double sine = std::sqrt(std::min(shell.eps / (4 * static_cast<double>(axes.size())), 1.0));
    for (const GridAxis& axis : axes) q[axis.index] = 2 * std::asin(sine);
    append_point(curves.radial_spectrum, shell.q, spectrum(q));
  }
  add_predicted_functions(lattice, measured, spectrum, curves);
  return curves;
}

PairCurves predicted_function(const Lattice& lattice, const Correlations& measured, const SpectrumAt& spectrum) {
  CorrelationCurves curves;
  add_predicted_functions(lattice, measured, spectrum, curves);
  return curves.radial_function;
}

}  // namespace popfield::measure
