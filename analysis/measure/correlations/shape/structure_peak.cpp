#include "analysis/measure/correlations/shape/structure_peak.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/correlations/shape/form_check.hpp"
#include "analysis/measure/correlations/shape/peak_band.hpp"
#include "analysis/measure/correlations/shape/peak_form.hpp"

namespace popfield::measure {
namespace {

struct PeakShells {
  std::size_t first = 0;
  std::size_t end = 0;

  std::size_t size() const { return end - first; }
};

PeakShells shells_within(const SpeciesCurves& curves, double centre, double reach) {
  const std::vector<double>& q = curves.q();
  return {static_cast<std::size_t>(std::ranges::lower_bound(q, centre - reach) - q.begin()),
          static_cast<std::size_t>(std::ranges::upper_bound(q, centre + reach) - q.begin())};
}

/// The lattice's step in q, or the width of a shell if that is larger.
double wavenumber_resolution(const SpeciesCurves& curves, double q) {
  constexpr double shell_width = 0.044;
  return std::max(curves.q().front(), shell_width * q);
}

/// The mean q near a guess, weighted by the squared excess over the shot noise. It assumes no form.
Estimate peak_centroid(const SpeciesCurves& curves, double guess) {
  const auto excess = [&](std::size_t s) { return std::max(curves.spectrum()[s] - curves.noise(), 0.0); };
  const auto shell_span = [&](std::size_t s) {
    return curves.q()[std::min(s + 1, curves.q().size() - 1)] - curves.q()[s - std::min<std::size_t>(s, 1)];
  };
  double centre = guess;
  double total = 0;
  PeakShells window;
  for (int round = 0; round < 3; ++round) {
    window = shells_within(curves, centre, 0.35 * centre);
    double moment = 0;
    total = 0;
    for (std::size_t s = window.first; s < window.end; ++s) {
      total += shell_span(s) * excess(s) * excess(s);
      moment += shell_span(s) * excess(s) * excess(s) * curves.q()[s];
    }
    if (!(total > 0)) return {guess, wavenumber_resolution(curves, guess)};
    centre = moment / total;
  }
  std::vector<double> slopes;
  double variance = 0;
  for (std::size_t s = window.first; s < window.end; ++s) {
    slopes.push_back(2 * shell_span(s) * excess(s) * (curves.q()[s] - centre) / total);
    variance += std::pow(slopes.back() * curves.spectrum()[s], 2) * curves.relative_variance()[s];
  }
  const auto values = std::span(curves.spectrum()).subspan(window.first, window.size());
  const double error = std::max(std::sqrt(variance), curves.spectrum_sum_error(window.first, slopes, values));
  return {centre, std::hypot(error, wavenumber_resolution(curves, centre) / std::sqrt(12.0))};
}

/// The mean S over the modes of some shells.
double mean_over_modes(const SpeciesCurves& curves, PeakShells window) {
  double sum = 0;
  double modes = 0;
  for (std::size_t s = window.first; s < window.end; ++s) {
    sum += curves.measured().shells[s].modes * curves.spectrum()[s];
    modes += curves.measured().shells[s].modes;
  }
  return modes > 0 ? sum / modes : 0;
}

double peak_contrast(const SpeciesCurves& curves, double q) {
  const PeakShells top = shells_within(curves, q, std::max(0.1 * q, 0.6 * curves.q().front()));
  const PeakShells longest = shells_within(curves, 0, std::max(0.4 * q, curves.q().front()));
  return mean_over_modes(curves, top) / std::max(curves.noise(), mean_over_modes(curves, longest));
}

struct FittedPeak {
  PeakForm form;
  PeakShells window;
  std::vector<PeakPoint> points;
  std::vector<FittedShell> shells;
};

/// Empty if the peak spans too few shells, or if the form strays from it.
std::optional<FittedPeak> fit_structure_peak(const SpeciesCurves& curves, double centre) {
  constexpr std::size_t fewest_shells = 6;
  const double resolution = wavenumber_resolution(curves, centre);
  const double widest = 0.7 * centre;  // Short of a pattern's second harmonic.
  FittedPeak fit{{}, shells_within(curves, centre, widest), {}, {}};
  // The weights come from the last fit: weights from the data would favour the shells that happen to be low.
  std::vector<double> expected(curves.q().size(), mean_over_modes(curves, fit.window));
  const double lowest = 0.5 * std::max(curves.noise(), 1e-3 * expected.front());
  for (int round = 0; round < 8; ++round) {
    if (fit.window.size() < fewest_shells) return std::nullopt;
    fit.points.clear();
    for (std::size_t s = fit.window.first; s < fit.window.end; ++s) {
      const double variance = expected[s] * expected[s] * curves.relative_variance()[s];
      fit.points.push_back({curves.q()[s], curves.spectrum()[s] - curves.noise(), 1 / variance});
    }
    fit.form = fit_peak_form(fit.points, 0.2 * resolution);
    for (std::size_t s = 0; s < expected.size(); ++s) {
      expected[s] = std::max(curves.noise() + fit.form.at(curves.q()[s]), lowest);
    }
    if (const double width = fit.form.half_width(); (round == 2 || round == 4) && std::isfinite(width)) {
      fit.window = shells_within(curves, centre, std::min(std::max(3 * width, 4.5 * resolution), widest));
    }
  }
  for (std::size_t s = fit.window.first; s < fit.window.end; ++s) {
    fit.shells.push_back({curves.spectrum()[s], expected[s], expected[s] * std::sqrt(curves.relative_variance()[s])});
  }
  if (!(std::abs(fit.form.top() - centre) < 0.25 * centre)) return std::nullopt;
  return fit;
}

constexpr std::size_t peak_form_parameters = 4;

/// Shells that scatter about the form by more than their errors widen its errors as much.
Estimate fitted_property(const SpeciesCurves& curves, const FittedPeak& fit, double (PeakForm::*property)() const) {
  const std::vector<double> slopes = peak_form_slopes(fit.form, fit.points, property);
  std::vector<double> expected;
  double variance = 0;
  for (std::size_t i = 0; i < slopes.size(); ++i) {
    expected.push_back(fit.shells[i].fitted);
    variance += std::pow(slopes[i] * fit.shells[i].error, 2);
  }
  variance *= std::max(1.0, reduced_chi_squared(fit.shells, peak_form_parameters));
  return {(fit.form.*property)(),
          std::max(std::sqrt(variance), curves.spectrum_sum_error(fit.window.first, slopes, expected))};
}

/// Between walls the lattice is a window on the pattern, which broadens the peak by about 1/length.
double broadening_by_walls(const Lattice& lattice) {
  const std::vector<GridAxis> axes = grid_axes(lattice);
  double sum = 0;
  for (const GridAxis& axis : axes) {
    if (axis.padding > 1) sum += 1 / static_cast<double>(axis.length);
  }
  return sum / static_cast<double>(axes.size());
}

bool peak_describes_function(const SpeciesCurves& curves, const PeakForm& form) {
  const auto excess = [&](const std::vector<double>& k) {
    return form.at(std::sqrt(std::inner_product(k.begin(), k.end(), k.begin(), 0.0)));
  };
  return describes_function(curves.lattice(), curves.measured(), {excess, 1 / form.half_width()}, curves.function(),
                            [&](std::size_t ring) { return curves.function_error(ring); });
}

StructurePeak describe_peak(const SpeciesCurves& curves, double guess) {
  StructurePeak peak;
  peak.wavenumber = peak_centroid(curves, guess);
  peak.contrast = peak_contrast(curves, peak.wavenumber.value);
  const double resolution = wavenumber_resolution(curves, peak.wavenumber.value);
  const std::optional<FittedPeak> fit = fit_structure_peak(curves, peak.wavenumber.value);
  if (!fit) return peak;

  // As for a peak at 0, the length may reach a quarter of the lattice: 4/L is 0.64 of the step 2 pi/L.
  if (fit->form.half_width() < 0.64 * resolution) {
    const Estimate width = fitted_property(curves, *fit, &PeakForm::half_width);
    // The shells beside a narrow peak measure the square of its width. The bound lies two errors above that.
    const double bound = std::max(std::sqrt(width.value * (width.value + 4 * width.error)), resolution);
    if (bound < peak.wavenumber.value / 2) peak.narrower_than = bound;
    return peak;
  }
  if (!describes_spectrum(fit->shells, peak_form_parameters, curves.noise())) return peak;
  const Estimate top = fitted_property(curves, *fit, &PeakForm::top);
  if (top.differs_from_zero(4)) peak.wavenumber = top;
  if (!std::isfinite(fit->form.half_width())) return peak;
  Estimate width = fitted_property(curves, *fit, &PeakForm::half_width);
  width.error = std::hypot(width.error, broadening_by_walls(curves.lattice()));
  if (width.differs_from_zero(2)) {
    peak.half_width = width;
    peak.describes_function = peak_describes_function(curves, fit->form);
  }
  return peak;
}

}  // namespace

std::optional<StructurePeak> measure_structure_peak(const SpeciesCurves& curves) {
  const std::optional<double> band = find_peak_band(curves);
  if (!band) return std::nullopt;
  StructurePeak peak = describe_peak(curves, *band);
  if (peak.half_width || curves.measured().errors != ErrorSource::time_blocks) return peak;
  // Where the stripes or spots stay in place, all snapshots of a replica are one sample of the pattern.
  const PeakShells near = shells_within(curves, *band, 0.7 * *band);
  if (curves.roughness(near.first, near.end) > 2) return describe_peak(curves.as_frozen(), *band);
  // With no width, nothing has shown that the errors of the shells hold.
  if (peak.contrast >= pattern_contrast) peak.wavenumber = peak_centroid(curves.as_frozen(), *band);
  return peak;
}

}  // namespace popfield::measure
