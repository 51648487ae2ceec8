#include "analysis/measure/waves/slow_modes/blocks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

void add_lag_sums(LagSums& sums, const LagSums& more, double sign) {
  for (std::size_t index = 0; index < sums.products.size(); ++index)
    sums.products[index] += sign * more.products[index];
  for (std::size_t lag = 0; lag < sums.terms.size(); ++lag) sums.terms[lag] += sign * more.terms[lag];
}

double terms_in(const LagSums& sums) { return std::accumulate(sums.terms.begin(), sums.terms.end(), 0.0); }

}  // namespace

SlowModeBlocks::SlowModeBlocks(const SlowModeSums& sums, double from, double duration)
    : total_{std::vector<double>(sums.products_in_cell()), std::vector<double>(sums.plan.lags)} {
  const SlowModePlan& plan = sums.plan;
  POPFIELD_EXPECTS(std::ssize(sums.cells) == plan.classes * plan.blocks && from >= 0 && duration >= 0);
  const double cell_time = static_cast<double>(sums.block_samples) * plan.interval;
  // A cell's origins reach back by all the lags.
  const auto first = static_cast<Index>(std::ceil((from + static_cast<double>(plan.lags) * plan.interval) / cell_time));
  const auto cells_in_block = static_cast<Index>(std::clamp(std::ceil(duration / cell_time), 1.0, 1e9));
  const LagSums nothing = total_;
  for (Index group = 0; group < plan.classes; ++group) {
    const LagSums* cells = &sums.cells[group * plan.blocks];
    Index end = first;
    while (end < plan.blocks && terms_in(cells[end]) > 0) ++end;
    if (end == first) continue;
    // A last cell that is far from full does not count as one.
    const bool ends_short = terms_in(cells[end - 1]) < 0.75 * terms_in(cells[first]);
    const Index full_cells = end - first - (ends_short ? 1 : 0);
    const Index count = std::max<Index>(full_cells / cells_in_block, 1);
    blocks_.resize(blocks_.size() + count, nothing);
    for (Index cell = first; cell < end; ++cell) {
      const Index block = std::min((cell - first) * count / full_cells, count - 1);
      add_lag_sums(blocks_[blocks_.size() - count + block], cells[cell], 1);
      add_lag_sums(total_, cells[cell], 1);
    }
  }
}

LagSums SlowModeBlocks::without(std::size_t block) const {
  POPFIELD_EXPECTS(block < size());
  LagSums rest = total_;
  add_lag_sums(rest, blocks_[block], -1);
  return rest;
}

double mean_product(const SlowModeSums& layout, const LagSums& sums, std::size_t shell, std::size_t lag, Product kind,
                    std::size_t a, std::size_t b) {
  const double terms = sums.terms[lag] * static_cast<double>(layout.shells[shell].modes);
  return sums.products[layout.index(shell, lag, kind, a, b)] / terms;
}

}  // namespace popfield::measure
