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

/// Adds the outer product of two vectors to a matrix.
void add_outer_product(const std::array<double, product_kinds>& factors, std::span<const float> origins,
                       double* __restrict sums) {
  for (std::size_t kind = 0; kind < product_kinds; ++kind) {
    for (std::size_t item = 0; item < origins.size(); ++item) {
      sums[kind * origins.size() + item] += factors[kind] * origins[item];
    }
  }
}

}  // namespace

ModeHistory::ModeHistory(const SlowModePlan& plan, std::vector<SlowModeShell> shells, std::vector<ShellPlace> modes)
    : layout_{.plan = plan, .shells = std::move(shells), .cells = {}},
      modes_(std::move(modes)),
      species_(std::ssize(plan.species)),
      slots_(origin_slots(plan)),
      width_(width_of(plan)),
      rows_(modes_.size() * width_),
      sums_(sums_of_a_sample(plan)) {}

Index ModeHistory::width_of(const SlowModePlan& plan) { return (origin_slots(plan) + 2) * std::ssize(plan.species); }

double ModeHistory::bytes(const SlowModePlan& plan, Index modes) {
  return static_cast<double>(modes * (width_of(plan) * sizeof(float) + sizeof(ShellPlace)) +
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

void ModeHistory::sum_over_modes(std::span<const float> amplitudes) {
  std::ranges::fill(sums_, 0.0);
  const Index origins = slots_ * species_;
  const Index modes = std::ssize(modes_);
  for (Index mode = 0; mode < modes; ++mode) {
    const float* row = &rows_[mode * width_];
    const ShellPlace place = modes_[mode];
    for (Index a = 0; a < species_; ++a) {
      const double now = row[origins + a];
      std::array<double, product_kinds> factors{};
      factors[static_cast<std::size_t>(Product::now)] = now;
      factors[static_cast<std::size_t>(Product::next)] = amplitudes[a * modes + mode];
      factors[static_cast<std::size_t>(Product::drift)] = row[origins + species_ + a];
      factors[static_cast<std::size_t>(Product::spread)] = place.eps_offset * now;
      add_outer_product(factors, std::span(row, origins),
                        &sums_[(place.shell * species_ + a) * product_kinds * origins]);
    }
  }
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
    const double eps = shells()[modes_[mode].shell].eps + modes_[mode].eps_offset;
    last[species_ + species] = static_cast<float>(amplitudes[mode] - free_hop * eps * last[species]);
  }
}

}  // namespace popfield::measure
