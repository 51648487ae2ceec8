#include "analysis/measure/waves/pole/recorded_pole.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/measure/waves/pole/pole_weight.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

void explain_missing_diffusivity(const Model& model, PoleMeasurement& pole) {
  if (model.lattice.sites() == 1) {
    pole.asides.emplace_back("There is no D: the model is well mixed.");
  } else {
    pole.notes.emplace_back("D is not measured: the run recorded no modes. See record.modes.");
  }
}

/// Blocks that share a replica share its background.
void warn_of_few_backgrounds(Index replicas, PoleMeasurement& pole) {
  if (replicas >= static_cast<Index>(Autocorrelations::blocks)) return;
  pole.warnings.push_back(
      fmt::format("The rates belong to the frozen background{} that this run drew. Their errors cover the scatter "
                  "between backgrounds only with {} replicas or more.",
                  replicas > 1 ? "s" : "", Autocorrelations::blocks));
}

/// A wiggle of the noise can pass for an oscillation that dies within a period. One that is real refutes a relaxation.
PoleMeasurement unambiguous_pole(const Autocorrelations& data, PoleContext context) {
  PoleMeasurement pole = measure_pole(data, context);
  if (!pole.fit || !pole.fit->is_strongly_damped) return pole;
  context.may_oscillate = false;
  if (!measure_pole(data, context).gamma) return pole;
  PoleMeasurement neither;
  neither.notes.emplace_back(
      "omega, gamma and D are not measured: a strongly damped oscillation and a plain relaxation both fit within the "
      "noise. Raise run.time.");
  return neither;
}

}  // namespace

RecordedModes::RecordedModes(const Recording& recording, std::size_t first, const std::vector<FittedSpecies>& changing,
                             const std::vector<FittedSpecies>& constant)
    : recording_(recording),
      first_(first),
      species_(changing.empty() ? constant : changing),
      conservation_(conservation_in(recording, first)) {
  const Model& model = recording.model;
  context_.conserved = changing.empty();
  // Reactions turn one species about its mean only with the help of a second, or of a delay.
  const bool reacts_alone = changing.size() == 1 && !model.reactions.empty();
  context_.may_oscillate = !reacts_alone || ModelTraits(model).has(Feature::delays);
  context_.couples_sites = couples_sites(model);
  if (context_.conserved)
    std::erase_if(species_, [&](const FittedSpecies& one) { return is_frozen(model, one.index); });
  context_.unequal_hops = std::ranges::any_of(species_, [&](const FittedSpecies& one) {
    return model.species[one.index].hop != model.species[species_.front().index].hop;
  });
}

bool RecordedModes::fluctuate() const { return !species_.empty() && !(context_.conserved && recording_.modes.empty()); }

StaticParts RecordedModes::static_parts() const {
  const bool backgrounds_differ = conservation_.frozen_background && recording_.replicas > 1;
  return {.in_totals = backgrounds_differ || conservation_.replicas_differ,
          .in_modes = conservation_.frozen_background};
}

Autocorrelations RecordedModes::autocorrelations() const {
  POPFIELD_EXPECTS(fluctuate());
  return {recording_, species_, first_, !context_.conserved, static_parts()};
}

Autocorrelations RecordedModes::of_totals() const {
  Recording totals = recording_;
  totals.modes.clear();
  return {totals, species_, first_, true, static_parts()};
}

/// Its frequency tells an oscillation from the diffusion beside it. Nothing tells a relaxation.
PoleMeasurement RecordedModes::pole_beside_diffusion() const {
  PoleMeasurement of_all = unambiguous_pole(autocorrelations(), context_);
  if (of_all.omega && of_all.gamma) return of_all;
  PoleMeasurement pole = unambiguous_pole(of_totals(), context_);
  if (pole.fit) {
    pole.notes.emplace_back(
        "D is not measured: the reactions conserve a sum, whose diffusion mixes with the pole in every recorded wave.");
  }
  return pole;
}

PoleMeasurement RecordedModes::pole() const {
  POPFIELD_EXPECTS(fluctuate());
  const bool is_mixed = conservation_.diffusing_total && !context_.conserved && !recording_.modes.empty();
  PoleMeasurement pole = is_mixed ? pole_beside_diffusion() : unambiguous_pole(autocorrelations(), context_);
  if (!pole.fit) return pole;
  if (recording_.modes.empty()) explain_missing_diffusivity(recording_.model, pole);
  if (conservation_.frozen_background) warn_of_few_backgrounds(recording_.replicas, pole);
  return pole;
}

bool RecordedModes::bear_out(const PoleMeasurement& pole) const {
  POPFIELD_EXPECTS(fluctuate());
  if (context_.conserved || !pole.gamma) return true;
  return is_borne_out(of_totals(), 0, {pole.gamma->value, value_of(pole.omega).value_or(0)});
}

}  // namespace popfield::measure
