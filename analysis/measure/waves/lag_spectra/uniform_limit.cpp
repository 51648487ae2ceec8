#include "analysis/measure/waves/lag_spectra/uniform_limit.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// The lowest shells, until they hold so many modes, give the height with which the others are compared.
constexpr double reference_modes = 8;
constexpr std::size_t most_limit_terms = 3;
/// A bias costs as much as so many times more noise.
constexpr double bias_penalty = 4;

/// What each of the first `count` shells adds to the value at 0 of a polynomial that is fitted to them. It is summed
/// from polynomials that are orthogonal over the modes, each given by its values at the shells and, last, at 0.
std::vector<double> intercept_weights(const std::vector<ShellHeight>& shells, std::size_t count, std::size_t terms) {
  const auto inner = [&](const std::vector<double>& one, const std::vector<double>& other) {
    double sum = 0;
    for (std::size_t shell = 0; shell < count; ++shell) sum += shells[shell].modes * one[shell] * other[shell];
    return sum;
  };
  std::vector<double> weights(count);
  std::vector<std::vector<double>> basis;
  for (std::size_t power = 0; power < terms; ++power) {
    std::vector<double> next;
    for (std::size_t shell = 0; shell < count; ++shell) next.push_back(std::pow(shells[shell].eps, power));
    next.push_back(std::pow(0.0, power));
    for (const std::vector<double>& earlier : basis) {
      const double overlap = inner(next, earlier) / inner(earlier, earlier);
      for (std::size_t node = 0; node <= count; ++node) next[node] -= overlap * earlier[node];
    }
    const double at_zero = next.back() / inner(next, next);
    for (std::size_t shell = 0; shell < count; ++shell) weights[shell] += shells[shell].modes * next[shell] * at_zero;
    basis.push_back(next);
  }
  return weights;
}

}  // namespace

double reach_of(const std::vector<ShellHeight>& shells) {
  POPFIELD_EXPECTS(!shells.empty());
  double modes = 0;
  double summed_height = 0;
  for (const ShellHeight& shell : shells) {
    if (modes > 0) {
      // No noise may pass for more than a tenfold change.
      const double ratio = std::clamp(shell.height * modes / summed_height, 0.1, 10.0);
      const double change = std::max(ratio, 1 / ratio);
      if (change > 2 && modes > 1) return shell.eps / (std::sqrt(change) - 1);
    }
    if (modes < reference_modes) {
      modes += shell.modes;
      summed_height += shell.modes * shell.height;
    }
  }
  if (shells.back().eps == 0) return HUGE_VAL;
  return shells.back().eps / (std::sqrt(2.0) - 1);
}

UniformLimit uniform_limit(const std::vector<ShellHeight>& shells, double reach, double mode_noise) {
  POPFIELD_EXPECTS(!shells.empty() && mode_noise > 0);
  const auto cost = [](const UniformLimit& limit) { return std::hypot(limit.noise, bias_penalty * limit.bias); };
  UniformLimit best{{1}, HUGE_VAL, HUGE_VAL};
  for (std::size_t terms = 1; terms <= most_limit_terms; ++terms) {
    for (std::size_t count = terms; count <= shells.size(); ++count) {
      UniformLimit limit{intercept_weights(shells, count, terms)};
      double variance = 0;
      double top = 0;
      for (std::size_t shell = 0; shell < count; ++shell) {
        variance += std::pow(limit.weights[shell], 2) / shells[shell].modes;
        top += limit.weights[shell] / std::pow(1 + shells[shell].eps / reach, 2);
      }
      limit.noise = mode_noise * std::sqrt(variance);
      limit.bias = std::abs(top - 1);
      if (cost(limit) < cost(best)) best = limit;
    }
  }
  return best;
}

}  // namespace popfield::measure
