#include "analysis/measure/waves/correlator/mode_history.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

Index origin_slots(const SlowModePlan& plan) { return (plan.lags + plan.origin_stride - 1) / plan.origin_stride; }

std::size_t sums_of_a_sample(const SlowModePlan& plan) {
  return plan.edges.size() * product_kinds * origin_slots(plan) * plan.species.size() * plan.species.size();
}

}  // namespace

ModeHistory::ModeHistory(const SlowModePlan& plan, std::vector<SlowModeShell> shells, ShellPlaces modes)
    : layout_{.plan = plan, .shells = std::move(shells), .cells = {}},
      modes_(std::move(modes)),
      species_(std::ssize(plan.species)),
      slots_(origin_slots(plan)),
      width_(width_of(plan)),
      rows_(modes_.size() * width_),
      sums_(sums_of_a_sample(plan)),
      batch_origins_(rows_at_once * slots_ * species_),
      batch_factors_(species_ * product_kinds) {}

Index ModeHistory::width_of(const SlowModePlan& plan) { return (origin_slots(plan) + 2) * std::ssize(plan.species); }

double ModeHistory::bytes(const SlowModePlan& plan, Index modes) {
  return static_cast<double>(modes * (width_of(plan) * sizeof(float) + sizeof(std::uint8_t) + sizeof(float)) +
                             sums_of_a_sample(plan) * sizeof(double));
}

std::vector<Index> ModeHistory::origins_of(Index t, Index first_known) const {
  POPFIELD_EXPECTS(first_known >= 0);
  std::vector<Index> origins;
  for (Index origin = std::max(t - layout_.plan.lags, first_known); origin < t; ++origin) {
    if (origin % layout_.plan.origin_stride == 0) origins.push_back(origin);
  }
  return origins;
}

void ModeHistory::sum_batch(std::span<const Index> batch, std::span<const float> amplitudes) {
  if (batch.empty()) return;
  if (batch.size() < rows_at_once) std::ranges::fill(batch_factors_, std::array<double, rows_at_once>{});
  const Index origins = slots_ * species_;
  for (std::size_t member = 0; member < batch.size(); ++member) {
    const Index mode = batch[member];
    const float* row = &rows_[mode * width_];
    widen_floats(std::span(row, origins), &batch_origins_[member * origins]);
    for (Index a = 0; a < species_; ++a) {
      const auto factor = [&](Product kind) -> double& {
        return batch_factors_[a * product_kinds + static_cast<std::size_t>(kind)][member];
      };
      const double now = row[origins + a];
      factor(Product::now) = now;
      factor(Product::next) = amplitudes[a * modes_.size() + mode];
      factor(Product::drift) = row[origins + species_ + a];
      factor(Product::spread) = modes_.eps_offset[mode] * now;
    }
  }
  double* sums = &sums_[modes_.shell[batch[0]] * batch_factors_.size() * origins];
  add_weighted_rows(batch_factors_, batch_origins_.data(), origins, sums);
}

void ModeHistory::sum_over_modes(std::span<const float> amplitudes) {
  std::ranges::fill(sums_, 0.0);
  // A mode waits for others of its shell, so that one pass over the shell's sums serves them all.
  std::vector<std::vector<Index>> waiting(shells().size());
  for (Index mode = 0; mode < std::ssize(modes_); ++mode) {
    std::vector<Index>& batch = waiting[modes_.shell[mode]];
    batch.push_back(mode);
    if (batch.size() < rows_at_once) continue;
    sum_batch(batch, amplitudes);
    batch.clear();
  }
  for (const std::vector<Index>& batch : waiting) sum_batch(batch, amplitudes);
}

void ModeHistory::add_products(Index t, Index first_known, std::span<const float> amplitudes,
                               std::span<double> products) {
  POPFIELD_EXPECTS(amplitudes.size() == species_ * modes_.size() && products.size() == layout_.products_in_cell());
  const std::vector<Index> origins = origins_of(t, first_known);
  if (origins.empty()) return;
  sum_over_modes(amplitudes);
  for (const Index origin : origins) {
    const Index slot = slot_of(origin);
    for (std::size_t shell = 0; shell < shells().size(); ++shell) {
      for (Index a = 0; a < species_; ++a) {
        for (std::size_t kind = 0; kind < product_kinds; ++kind) {
          const double* from = &sums_[(((shell * species_ + a) * product_kinds + kind) * slots_ + slot) * species_];
          double* to = &products[layout_.index(shell, t - 1 - origin, static_cast<Product>(kind), a, 0)];
          for (Index b = 0; b < species_; ++b) to[b] += from[b];
        }
      }
    }
  }
}

void ModeHistory::keep_counts(Index t, std::span<const float> amplitudes) {
  POPFIELD_EXPECTS(t >= 0 && amplitudes.size() == species_ * modes_.size());
  if (t == 0) std::ranges::fill(rows_, 0.0F);  // So that a checkpoint holds nothing of another replica.
  const bool is_origin = t % layout_.plan.origin_stride == 0;
  const Index slot = slot_of(t);
  const Index modes = std::ssize(modes_);
  for (Index mode = 0; mode < modes; ++mode) {
    float* row = &rows_[mode * width_];
    for (Index a = 0; a < species_; ++a) {
      row[slots_ * species_ + a] = amplitudes[a * modes + mode];
      if (is_origin) row[slot * species_ + a] = amplitudes[a * modes + mode];
    }
  }
}

void ModeHistory::keep_drift(std::size_t species, std::span<const float> amplitudes, double free_hop) {
  POPFIELD_EXPECTS(species < layout_.plan.species.size() && amplitudes.size() == modes_.size());
  for (std::size_t mode = 0; mode < modes_.size(); ++mode) {
    float* last = &rows_[mode * width_ + slots_ * species_];
    const double eps = shells()[modes_.shell[mode]].eps + modes_.eps_offset[mode];
    last[species_ + species] = static_cast<float>(amplitudes[mode] - free_hop * eps * last[species]);
  }
}

}  // namespace popfield::measure
