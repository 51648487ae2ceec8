#include "analysis/measure/waves/lag_spectra/shell_correlations.hpp"

#include <algorithm>

#include "analysis/measure/waves/slow_modes/blocks.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t fewest_spectrum_blocks = 8;
constexpr double decay_times_in_block = 4;
/// A uniform field leaves only rounding in its modes.
constexpr double least_mode_variance = 1e-12;

LagCorrelations mean_correlations(const SlowModeSums& layout, const LagSums& sums, std::size_t shell,
                                  const std::vector<std::size_t>& positions, double volume) {
  LagCorrelations correlations{positions.size(), {}};
  for (const std::size_t a : positions) {
    for (const std::size_t b : positions) {
      std::vector<double>& by_lag = correlations.by_pair.emplace_back(layout.plan.lags);
      for (std::size_t lag = 0; lag < by_lag.size(); ++lag) {
        by_lag[lag] = mean_product(layout, sums, shell, lag, Product::now, a, b) / volume;
      }
    }
  }
  return correlations;
}

}  // namespace

std::optional<ShellCorrelations> correlations_in_sums(const SlowModeSums& sums, const Model& model,
                                                      const std::vector<std::size_t>& species, double from,
                                                      double decay_time) {
  POPFIELD_EXPECTS(!species.empty() && decay_time >= 0);
  const SlowModePlan& plan = sums.plan;
  const double longest_lag = static_cast<double>(plan.lags) * plan.interval;
  const SlowModeBlocks blocks(sums, from, std::max(longest_lag, decay_times_in_block * decay_time));
  if (blocks.size() < fewest_spectrum_blocks || std::ranges::min(blocks.total().terms) == 0) return std::nullopt;

  std::vector<std::size_t> positions;
  for (const std::size_t a : species) {
    const auto position = static_cast<std::size_t>(std::ranges::find(plan.species, a) - plan.species.begin());
    if (position == plan.species.size()) return std::nullopt;
    const double variance = mean_product(sums, blocks.total(), 0, 0, Product::now, position, position);
    if (!(variance > least_mode_variance)) return std::nullopt;
    positions.push_back(position);
  }

  ShellCorrelations result{plan.interval,
                           static_cast<std::size_t>(plan.lags),
                           blocks.total().terms[0] * static_cast<double>(plan.origin_stride),
                           {}};
  for (const SlowModeShell& shell : sums.shells) {
    result.shells.push_back({shell.eps, static_cast<double>(shell.modes), {}});
  }
  const auto add_resample = [&](const LagSums& part) {
    for (std::size_t shell = 0; shell < sums.shells.size(); ++shell) {
      result.shells[shell].resamples.push_back(mean_correlations(sums, part, shell, positions, model.lattice.volume));
    }
  };
  add_resample(blocks.total());
  for (std::size_t block = 0; block < blocks.size(); ++block) add_resample(blocks.without(block));
  return result;
}

bool totals_follow_long_waves(const Model& model) {
  // A noisy rate is the same on all sites.
  constexpr Features local{
      Feature::capacity,         Feature::reflecting_walls, Feature::hops,  Feature::neighbour_reactions,
      Feature::kernel_reactions, Feature::propensities,     Feature::delays};
  return ModelTraits(model).uses_only(local);
}

}  // namespace popfield::measure
