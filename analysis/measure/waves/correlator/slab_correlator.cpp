#include "analysis/measure/waves/correlator/slab_correlator.hpp"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "analysis/measure/waves/correlator/drift/count_slab.hpp"
#include "analysis/measure/waves/correlator/drift/drift_terms.hpp"
#include "analysis/measure/waves/correlator/drift/site_fields.hpp"
#include "analysis/measure/waves/correlator/mode_history.hpp"
#include "analysis/measure/waves/correlator/mode_shells.hpp"
#include "analysis/measure/waves/correlator/transform/line_waves.hpp"
#include "analysis/measure/waves/correlator/transform/mode_order.hpp"
#include "analysis/measure/waves/correlator/transform/shares.hpp"
#include "analysis/measure/waves/correlator/transform/slab_waves.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"

namespace popfield::measure {
namespace {

/// Empty if the plan has no drift.
std::vector<SpeciesDrift> planned_drifts(const Model& model, const SlowModePlan& plan) {
  if (!plan.has_drift) return {};
  std::optional<std::vector<SpeciesDrift>> drifts = drift_terms(model, plan.species);
  if (!drifts) throw InputError("the slow modes are to be correlated with their drift, which this model does not give");
  return std::move(*drifts);
}

SlabCut cut_for(const std::vector<SpeciesDrift>& drifts, const ModeOrder& order, const Decomposition& blocks) {
  return {blocks, reach_of_drift(drifts, order.axes()[0].index)};
}

std::unique_ptr<WaveTransform> make_wave_transform(const ModeOrder& order, const Communicator& group) {
  if (order.axes().size() == 1) return make_line_waves(order, group);
  return make_slab_waves(order, group);
}

ModeHistory empty_history(const SlowModePlan& plan, const std::vector<double>& eps, const Communicator& group) {
  ModesInShells sorted = sort_into_shells(eps, plan.edges, group);
  return {plan, std::move(sorted.shells), std::move(sorted.places)};
}

/// The counts go from the engines' blocks to slabs. There one field at a time is evaluated and transformed, which keeps
/// the buffers small, and its amplitudes are dealt out evenly to the ranks' histories.
class SlabCorrelator final : public ModeCorrelator {
 public:
  SlabCorrelator(const Model& model, const SlowModePlan& plan, const Decomposition& blocks, const Communicator& group)
      : species_(plan.species),
        is_root_(group.is_root()),
        drifts_(planned_drifts(model, plan)),
        order_(model.lattice, plan.edges.back()),
        own_(share_of(order_.size(), group.rank(), group.size())),
        history_(empty_history(plan, order_.eps_of(own_), group)),
        slab_(cut_for(drifts_, order_, blocks), model.species.size(), group),
        fields_(slab_, model.lattice),
        waves_(make_wave_transform(order_, group)),
        deal_(waves_->modes(), own_, group),
        transformed_(waves_->modes().size),
        amplitudes_(species_.size() * own_.size) {}

  const std::vector<SlowModeShell>& shells() const override { return history_.shells(); }

  void take(SiteRange range, std::span<const Count> counts) override { slab_.take(range, counts); }

  void add_sample(Index t, Index first_known, LagSums* cell) override {
    slab_.complete();
    for (std::size_t a = 0; a < species_.size(); ++a) {
      transform(a, [&](Index first, std::span<double> values) { fields_.counts(species_[a], first, values); });
    }
    if (cell != nullptr) add_to_cell(t, first_known, *cell);
    history_.keep_counts(t, amplitudes_);
    for (std::size_t a = 0; a < drifts_.size(); ++a) {
      transform(a, [&](Index first, std::span<double> values) { fields_.drift(drifts_[a], first, values); });
      history_.keep_drift(a, amplitudes_of(a), drifts_[a].free_hop);
    }
  }

  Span own_modes() const override { return {own_.first, own_.size}; }

  Index history_width() const override { return history_.width(); }

  void save_history(Span modes, std::span<float> history) const override {
    std::copy_n(history_.rows().begin() + start_of_rows(modes, history.size()), history.size(), history.begin());
  }

  void load_history(Span modes, std::span<const float> history) override {
    std::ranges::copy(history, history_.rows().begin() + start_of_rows(modes, history.size()));
  }

 private:
  std::span<float> amplitudes_of(std::size_t a) { return std::span(amplitudes_).subspan(a * own_.size, own_.size); }

  void transform(std::size_t a, const SlabField& field) {
    waves_->transform(field, transformed_);
    deal_(std::span(transformed_), amplitudes_of(a));
  }

  void add_to_cell(Index t, Index first_known, LagSums& cell) {
    history_.add_products(t, first_known, amplitudes_, cell.products);
    if (!is_root_) return;
    for (const Index origin : history_.origins_of(t, first_known)) cell.terms.at(t - 1 - origin) += 1;
  }

  Index start_of_rows(Span modes, [[maybe_unused]] std::size_t numbers) const {
    POPFIELD_EXPECTS(static_cast<Index>(numbers) == modes.size * history_width());
    if (modes.size == 0) return 0;
    POPFIELD_EXPECTS(modes.first >= own_.first && modes.first + modes.size <= own_.first + own_.size);
    return (modes.first - own_.first) * history_width();
  }

  std::vector<std::size_t> species_;
  bool is_root_;
  std::vector<SpeciesDrift> drifts_;
  ModeOrder order_;
  Share own_;
  ModeHistory history_;
  CountSlab slab_;
  SiteFields fields_;
  std::unique_ptr<WaveTransform> waves_;
  Handover deal_;
  std::vector<float> transformed_;
  std::vector<float> amplitudes_;  ///< [species][own mode]
};

}  // namespace

std::unique_ptr<ModeCorrelator> make_correlator(const Model& model, const SlowModePlan& plan,
                                                const Decomposition& blocks, const Communicator& group) {
  POPFIELD_EXPECTS(!plan.species.empty() && !plan.edges.empty() && plan.lags > 0 && plan.origin_stride > 0);
  return std::make_unique<SlabCorrelator>(model, plan, blocks, group);
}

double bytes_of_correlator(const Model& model, const SlowModePlan& plan, int ranks) {
  POPFIELD_EXPECTS(!plan.edges.empty() && ranks >= 1);
  const ModeOrder order(model.lattice, plan.edges.back());
  const SlabCut cut = cut_for(planned_drifts(model, plan), order, Decomposition(model.lattice, ranks));
  const Index modes = share_of(order.size(), 0, ranks).size;
  const double waves = order.axes().size() == 1 ? bytes_of_line_waves(order, ranks) : bytes_of_slab_waves(order, ranks);
  const auto amplitudes = static_cast<double>(modes * plan.species.size() * sizeof(float));
  return CountSlab::bytes(cut, model.species.size()) + waves + amplitudes + ModeHistory::bytes(plan, modes);
}

}  // namespace popfield::measure
