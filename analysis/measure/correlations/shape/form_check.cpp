#include "analysis/measure/correlations/shape/form_check.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/correlations/predicted_curves.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

double reduced_chi_squared(std::span<const FittedShell> shells, std::size_t parameters) {
  POPFIELD_EXPECTS(shells.size() > parameters);
  double sum = 0;
  for (const FittedShell& shell : shells) {
    sum += std::pow((shell.value - shell.fitted) / std::max(shell.error, 1e-9 * std::abs(shell.fitted)), 2);
  }
  return sum / static_cast<double>(shells.size() - parameters);
}

bool describes_spectrum(std::span<const FittedShell> shells, std::size_t parameters, double noise) {
  const double chi_squared = reduced_chi_squared(shells, parameters);
  if (chi_squared < 1 + 5 * std::sqrt(2 / static_cast<double>(shells.size() - parameters))) return true;
  constexpr double tolerated_share = 0.15;
  double misfit = 0;
  double signal = 0;
  for (const FittedShell& shell : shells) {
    misfit += std::pow(shell.value / shell.fitted - 1, 2) - std::pow(shell.error / shell.fitted, 2);
    signal += std::pow(1 - noise / shell.fitted, 2);
  }
  return misfit < tolerated_share * tolerated_share * signal;
}

bool describes_function(const Lattice& lattice, const Correlations& layout, const SpectrumForm& form,
                        std::span<const double> function, const std::function<double(std::size_t ring)>& error) {
  const PairCurves predicted = predicted_function(
      lattice, layout, [&](const std::vector<double>& wave_vector) { return std::vector{form.excess(wave_vector)}; });
  if (predicted.value.empty()) return true;
  POPFIELD_EXPECTS(function.size() == predicted.x.size());
  const std::vector<double>& expected = predicted.value.front();
  // Nearer than the length, C(r) depends on the large q that the fit leaves out.
  const auto first = static_cast<std::size_t>(std::max(1.0, std::round(form.length)));
  double scale = 0;
  for (std::size_t ring = first; ring < expected.size(); ++ring) scale = std::max(scale, std::abs(expected[ring]));
  constexpr double tolerated_share = 0.3;
  for (std::size_t ring = first; ring < expected.size(); ++ring) {
    const double beyond = std::abs(function[ring] - expected[ring]) - tolerated_share * scale;
    if (beyond > 0 && beyond > 4 * error(ring)) return false;
  }
  return true;
}

}  // namespace popfield::measure
