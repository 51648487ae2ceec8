#include "analysis/theory/branching/negative_rates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <variant>
#include <vector>

#include "analysis/theory/branching/noise_states.hpp"
#include "lattice/model/expression/formula.hpp"

namespace popfield::theory {
namespace {

struct NoiseCell {
  double value = 0;
  double probability = 0;
};

/// The stationary distribution. A Gaussian is cut into so many cells, out to 6 standard deviations.
std::vector<NoiseCell> stationary_cells(const Noise& noise, int count) {
  if (!is_gaussian(noise)) return {{noise.values[0], 1 - noise.share_on()}, {noise.values[1], noise.share_on()}};
  std::vector<NoiseCell> cells;
  const double width = 12.0 / count;
  for (int cell = 0; cell < count; ++cell) {
    const double z = cell * width - 6;
    const double probability = (std::erf((z + width) / std::numbers::sqrt2) - std::erf(z / std::numbers::sqrt2)) / 2;
    cells.push_back({(z + width / 2) * standard_deviation(noise), probability});
  }
  return cells;
}

/// The chance of a negative rate, given the `values` of the noises before `first`.
double negative_share_from(std::size_t first, const std::vector<std::vector<NoiseCell>>& cells, const Formula& rate,
                           Vector& values) {
  if (first == values.size()) return rate(values) < 0 ? 1 : 0;
  if (!rate.uses(first)) return negative_share_from(first + 1, cells, rate, values);
  double share = 0;
  for (const NoiseCell& cell : cells[first]) {
    values[first] = cell.value;
    share += cell.probability * negative_share_from(first + 1, cells, rate, values);
  }
  return share;
}

/// The stationary probability that the rate is below 0, summed on a grid.
double negative_share(const std::vector<Noise>& noises, const Formula& rate) {
  int gaussians = 0;
  for (std::size_t i = 0; i < noises.size(); ++i) {
    if (rate.uses(i) && is_gaussian(noises[i])) ++gaussians;
  }
  constexpr double most_grid_points = 3e5;
  const double per_axis = std::clamp(std::pow(most_grid_points, 1.0 / std::max(gaussians, 1)), 2.0, 4000.0);
  std::vector<std::vector<NoiseCell>> cells;
  for (const Noise& noise : noises) cells.push_back(stationary_cells(noise, static_cast<int>(per_axis)));
  Vector values(noises.size());
  return negative_share_from(0, cells, rate, values);
}

/// A noise whose start is not given stands at its mean.
double starting_value(const Noise& noise) {
  if (!noise.initial) return noise.mean();
  if (is_gaussian(noise)) return *noise.initial;
  return noise.values[*noise.initial == 0 ? 0 : 1];
}

}  // namespace

void remark_on_negative_rates(const Model& model, Remarks& remarks) {
  constexpr const char* consequence = "A run counts it as 0 then, and the exact mean and growth rate do not.";
  Vector start;
  for (const Noise& noise : model.noises) start.push_back(starting_value(noise));
  for (const Reaction& reaction : model.reactions) {
    const auto* law = std::get_if<NoisyRate>(&reaction.law);
    if (law == nullptr) continue;
    const Formula rate(law->expression, model.noise_names());
    const double share = negative_share(model.noises, rate);
    const std::string sentence = fmt::format("The rate of '{}' is negative {:.2g}% of the time. {}", reaction.equation,
                                             100 * share, consequence);
    if (share > 1e-3) {
      remarks.warn(sentence);
      continue;
    }
    if (share > 1e-6) remarks.note(sentence);
    if (rate(start) < 0) {
      remarks.warn(fmt::format("The rate of '{}' is negative at the start. {}", reaction.equation, consequence));
    }
  }
}

}  // namespace popfield::theory
