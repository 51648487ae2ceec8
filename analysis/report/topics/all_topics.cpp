#include "analysis/report/topics/all_topics.hpp"

#include <algorithm>

#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/report/topics/branching.hpp"
#include "analysis/report/topics/correlations/correlations.hpp"
#include "analysis/report/topics/delays.hpp"
#include "analysis/report/topics/ensembles.hpp"
#include "analysis/report/topics/epidemics.hpp"
#include "analysis/report/topics/fronts/fronts.hpp"
#include "analysis/report/topics/fronts/spreading.hpp"
#include "analysis/report/topics/landscapes/driven.hpp"
#include "analysis/report/topics/landscapes/events.hpp"
#include "analysis/report/topics/landscapes/maps.hpp"
#include "analysis/report/topics/regimes/limit_cycle.hpp"
#include "analysis/report/topics/regimes/survivors.hpp"
#include "analysis/report/topics/regimes/switching.hpp"
#include "analysis/report/topics/stationary/shift_figure.hpp"
#include "analysis/report/topics/stationary/stationary.hpp"
#include "analysis/report/topics/transient.hpp"
#include "analysis/report/topics/waves/dispersion.hpp"
#include "analysis/report/topics/waves/waves.hpp"

namespace popfield::report {
namespace {

/// With no run file it reports nothing.
template <typename Result>
auto of_spatial(Result SpatialFindings::*part, void (*report)(const Result&, const Findings&, TopicOutput&)) {
  return [part, report](const Findings& found, TopicOutput& out) {
    if (found.spatial) report(*found.spatial.*part, found, out);
  };
}

/// For the sums of the ensemble.
double ensemble_bytes(const measure::SharedRun& run) {
  const double per_value = run.file.replicas() > 1 ? 100 : 60;
  return per_value * static_cast<double>(run.file.times().size() * run.file.model().species.size());
}

/// Each number is held as JSON, in a figure, and as text.
double series_bytes(const measure::SharedRun& run) {
  const std::size_t columns = 1 + run.file.model().species.size() * (run.file.replicas() > 1 ? 5 : 1);
  return ensemble_bytes(run) + 80 * static_cast<double>(run.file.times().size() * columns);
}

/// The groups of replicas against time, and a bounded number of single ones with their transforms.
double folding_bytes(const measure::SharedRun& run) {
  if (!measure::drive_in_run(run.file.model(), run.file.times().empty() ? 0 : run.file.times().back(),
                             run.from.if_given())
           .period())
    return 0;
  const auto values = static_cast<double>(run.file.times().size() * run.file.model().species.size());
  const auto replicas = static_cast<double>(run.file.replicas());
  return 8 * values * (std::min(replicas, 32.0) + 4) + 32 * std::min(values * replicas, std::max(values, 0x1p22));
}

void warn_of_state(const Findings& found, TopicOutput& out) {
  out.warn_all(found.stationary.warnings);
  out.warn_all(found.stationary.pole.warnings);
}

void warn_of_peaks(const Findings& found, TopicOutput& out) { out.warn_all(found.peaks.warnings); }

Topic costing(const TopicCost& cost, Topic topic, void (*warn_anyway)(const Findings&, TopicOutput&) = nullptr) {
  topic.cost = cost;
  topic.warn_anyway = warn_anyway;
  return topic;
}

Topic assuming(const Premise& premise, Topic topic) {
  topic.premise = premise;
  return topic;
}

}  // namespace

std::vector<Topic> all_topics() {
  using enum measure::Regime;
  using theory::Subject;
  const Regimes any{stationary, pattern, limit_cycle, switching, coarsening, front,
                    driven,     growing, decaying,    absorbed,  unclear};
  const Regimes one_state{stationary, pattern};
  const Regimes passing{front, driven, growing, decaying, absorbed, unclear};
  const Regimes with_survivors{stationary, pattern, limit_cycle, switching, driven, growing, decaying};
  const TopicCost pole{.groundwork = {.ensemble = false}};
  const TopicCost ensemble{.groundwork = {.pole = false}, .bytes = ensemble_bytes};
  const TopicCost series{.groundwork = {.pole = false}, .bytes = series_bytes};
  const TopicCost transform{.bytes = measure::run_correlation_bytes, .is_shared = true};
  const TopicCost folding{.bytes = folding_bytes};
  const TopicCost cells{.bytes = measure::density_map_bytes, .is_shared = true};
  const Features even = measure::even_features;
  const Features any_start = even | Features{Feature::initial_profiles};
  const Features any_time = any_start | Features{Feature::timed_rates, Feature::events, Feature::mixed_noise};
  const Premise one_speed{any_start | Features{Feature::one_sided_walls, Feature::stopping}, Premise::Otherwise::warn,
                          "a front's speed may differ by place, time or direction. Any that is given is a mean over "
                          "the stretch that was followed"};
  const Premise power_laws{any_start, Premise::Otherwise::warn,
                           "the spreading slopes need not be the exponents of a critical point"};
  const Premise one_exponent{any_start | Features{Feature::uneven_hops}, Premise::Otherwise::withhold,
                             "no growth rate of the mean is measured"};
  const Premise plane_waves{any_time, Premise::Otherwise::aside,
                            "any S(q, omega) is a mean over places and over both directions, and has no single line"};
  const Premise one_length{any_time | Features{Feature::stopping}, Premise::Otherwise::warn,
                           "correlations may differ by place or direction. A length from S(q) is a mean over them"};
  return {
      {"densities", report_mean_densities, any, {absorbed}},
      {"stopping", report_stop_time, any, any},
      costing(pole, {"stationary", report_stationary_state, one_state, {}, Subject::stationary, {pattern}},
              warn_of_state),
      {"limit_cycle", report_limit_cycle, {limit_cycle}, {limit_cycle}},
      {"switching", report_switching, {switching}, {switching}},
      costing(folding, {"driven", report_response, {driven}, {driven}}, warn_of_state),
      {"survivors", report_survivors, with_survivors, with_survivors},
      assuming(one_speed,
               {"fronts", of_spatial(&SpatialFindings::fronts, report_fronts), any, {front}, Subject::front}),
      costing(ensemble, {"epidemics", report_epidemic, any, passing}),
      collective_topic("fields", measure::map_fields, show_fields, any),
      costing(cells, collective_topic("maps", measure::measure_density_maps, report_density_maps, any)),
      costing(series, {"ensembles", report_ensemble, any}),
      costing(pole, {"shifts", show_shift_figure, one_state}),
      costing(ensemble, {"transient", report_transient, any, {}, Subject::transient}),
      assuming(one_exponent, {"branching", report_growth, any, {growing, decaying}, Subject::growth}),
      assuming(plane_waves,
               costing(pole, {"waves", report_waves, one_state, {}, Subject::general, {pattern}}, warn_of_peaks)),
      {"predicted_dispersion", report_predicted_dispersion, {coarsening}},
      {"delays", report_completion_shares, {stationary, pattern, limit_cycle, switching, driven}},
      assuming(one_length, costing(transform, {"correlations",
                                               of_spatial(&SpatialFindings::correlations, report_correlations),
                                               any,
                                               {pattern, coarsening}})),
      assuming(power_laws, collective_topic("spreading", measure::measure_spreading, report_spreading, any)),
      collective_topic("events", measure::measure_firings, report_events, any),
  };
}

}  // namespace popfield::report
