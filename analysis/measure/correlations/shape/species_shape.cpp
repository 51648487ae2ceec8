#include "analysis/measure/correlations/shape/species_shape.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/correlations/shape/form_check.hpp"
#include "analysis/measure/correlations/shape/length_fit.hpp"
#include "analysis/measure/correlations/species_curves.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t length_fit_parameters = 2;

SpectrumForm form_of_length_fit(const LengthFit& fit) {
  const auto excess = [&fit](const std::vector<double>& wave_vector) {
    double eps = 0;
    for (const double k : wave_vector) eps += 2 * (1 - std::cos(k));
    return fit.amplitude / (1 + fit.length * fit.length * eps);
  };
  return {excess, fit.length};
}

std::variant<Estimate, NoLength> length_at_zero(const SpeciesCurves& curves) {
  const auto fit = fit_length(curves.lattice(), curves.measured().shells, curves.spectrum(), curves.noise());
  if (!fit) return NoLength::unresolved;
  const Estimate length{fit->length, curves.spectrum_sum_error(0, fit->length_slope, fit->fitted)};
  const Estimate amplitude{fit->amplitude, curves.spectrum_sum_error(0, fit->amplitude_slope, fit->fitted)};
  // The fit is nearly linear in length^2, whose relative error is twice as large. Noise alone makes short ones.
  if (!length.differs_from_zero(length.value < 0.5 ? 8 : 4) || !amplitude.differs_from_zero(3))
    return NoLength::unresolved;

  std::vector<FittedShell> shells;
  for (std::size_t s = 0; s < fit->fitted.size(); ++s) {
    shells.push_back({curves.spectrum()[s], fit->fitted[s], fit->fitted[s] * std::sqrt(curves.relative_variance()[s])});
  }
  if (!describes_spectrum(shells, length_fit_parameters, curves.noise())) return NoLength::spectrum_misfit;
  if (!describes_function(curves.lattice(), curves.measured(), form_of_length_fit(*fit), curves.function(),
                          [&](std::size_t ring) { return curves.function_error(ring); })) {
    return NoLength::function_misfit;
  }
  return length;
}

std::variant<Estimate, NoLength> length_of_peak(const StructurePeak& peak) {
  if (!peak.half_width) return NoLength::no_peak_width;
  if (!peak.describes_function) return NoLength::function_misfit;
  const double length = 1 / peak.half_width->value;
  return Estimate{length, peak.half_width->error * length * length};
}

}  // namespace

std::vector<SpeciesShape> measure_shapes(const Lattice& lattice, const Correlations& measured) {
  std::vector<SpeciesShape> shapes(measured.mean_counts.size());
  for (std::size_t a = 0; a < shapes.size(); ++a) shapes[a].peak = measure_structure_peak({lattice, measured, a});
  const bool is_patterned = has_pattern(shapes);
  for (std::size_t a = 0; a < shapes.size(); ++a) {
    SpeciesShape& shape = shapes[a];
    if (shape.peak) {
      shape.length = length_of_peak(*shape.peak);
    } else if (is_patterned) {
      shape.length = NoLength::follows_pattern;
    } else {
      shape.length = length_at_zero({lattice, measured, a});
    }
  }
  return shapes;
}

bool has_pattern(std::span<const SpeciesShape> shapes) {
  return std::ranges::any_of(
      shapes, [](const SpeciesShape& shape) { return shape.peak && shape.peak->contrast >= pattern_contrast; });
}

std::optional<double> predicted_length(const Lattice& lattice, const Correlations& layout,
                                       const CorrelationCurves& predicted, std::size_t pair, double noise) {
  const std::vector<double>& spectrum = predicted.radial_spectrum.value[pair];
  const auto fit = fit_length(lattice, layout.shells, spectrum, noise);
  if (!fit) return std::nullopt;
  std::vector<FittedShell> shells;
  for (std::size_t s = 0; s < fit->fitted.size(); ++s) shells.push_back({spectrum[s], fit->fitted[s]});
  if (!describes_spectrum(shells, length_fit_parameters, noise)) return std::nullopt;
  const PairValues& functions = predicted.radial_function.value;
  const auto no_error = [](std::size_t) { return 0.0; };
  if (!functions.empty() && !describes_function(lattice, layout, form_of_length_fit(*fit), functions[pair], no_error)) {
    return std::nullopt;
  }
  return fit->length;
}

}  // namespace popfield::measure
