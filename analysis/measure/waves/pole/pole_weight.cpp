#include "analysis/measure/waves/pole/pole_weight.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr double weighed_decay_times = 3;
constexpr double least_weight = 0.3;
/// A species that is fed by another, three times as fast, has 1.25.
constexpr double most_relaxation_weight = 1.3;
/// The sine part of a strongly damped oscillation adds up to 1/2.
constexpr double most_oscillation_weight = 1.6;
constexpr double weight_errors = 2;

/// By species.
std::vector<double> weights_in(const ShellCurves& curves, const std::vector<double>& line) {
  const double norm = std::transform_reduce(line.begin(), line.end(), line.begin(), 0.0);
  std::vector<double> weights;
  for (const std::vector<double>& curve : curves) {
    weights.push_back(std::transform_reduce(line.begin(), line.end(), curve.begin(), 0.0) / norm);
  }
  return weights;
}

}  // namespace

bool is_borne_out(const Autocorrelations& data, std::size_t shell, ShellPole pole) {
  POPFIELD_EXPECTS(shell < data.shells().size() && pole.damping >= 0);
  std::vector<std::size_t> lags;
  std::vector<double> line;
  for (std::size_t lag = 0; lag < data.lags(); ++lag) {
    const double time = static_cast<double>(lag) * data.interval();
    if (pole.damping * time > weighed_decay_times) break;
    lags.push_back(lag);
    line.push_back(std::exp(-pole.damping * time) * std::cos(pole.frequency * time));
  }
  const std::vector<double> whole = weights_in(data.curves(shell, lags), line);
  std::vector<std::vector<double>> without_block(data.species());
  for (std::size_t block = 0; block < Autocorrelations::blocks; block += 2) {
    const std::vector<double> weights = weights_in(data.curves(shell, lags, block, block + 2), line);
    for (std::size_t a = 0; a < weights.size(); ++a) without_block[a].push_back(weights[a]);
  }
  const double most_weight = pole.frequency > 0 ? most_oscillation_weight : most_relaxation_weight;
  for (std::size_t a = 0; a < whole.size(); ++a) {
    const double margin = weight_errors * jackknife(whole[a], without_block[a]).error;
    if (whole[a] + margin >= least_weight && whole[a] - margin <= most_weight) return true;
  }
  return false;
}

}  // namespace popfield::measure
