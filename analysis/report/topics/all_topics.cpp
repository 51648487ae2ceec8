#include "analysis/report/topics/all_topics.hpp"

#include "analysis/report/topics/branching.hpp"
#include "analysis/report/topics/correlations/correlations.hpp"
#include "analysis/report/topics/delays.hpp"
#include "analysis/report/topics/ensembles.hpp"
#include "analysis/report/topics/epidemics.hpp"
#include "analysis/report/topics/fronts/fronts.hpp"
#include "analysis/report/topics/fronts/spreading.hpp"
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

}  // namespace

std::vector<Topic> all_topics() {
  using enum measure::Regime;
  using theory::Subject;
  const Regimes any{stationary, pattern, limit_cycle, switching, coarsening,
                    front,      growing, decaying,    absorbed,  unclear};
  const Regimes one_state{stationary, pattern};
  const Regimes passing{front, growing, decaying, absorbed, unclear};
  const Regimes with_survivors{stationary, pattern, limit_cycle, switching, growing, decaying};
  const TopicCost pole{.groundwork = {.ensemble = false}};
  const TopicCost ensemble{.groundwork = {.pole = false}, .bytes = ensemble_bytes};
  const TopicCost series{.groundwork = {.pole = false}, .bytes = series_bytes};
  const TopicCost transform{.bytes = measure::run_correlation_bytes, .is_shared = true};
  return {
      {"densities", report_mean_densities, any, {absorbed}},
      costing(pole, {"stationary", report_stationary_state, one_state, {}, Subject::stationary, {pattern}},
              warn_of_state),
      {"limit_cycle", report_limit_cycle, {limit_cycle}, {limit_cycle}},
      {"switching", report_switching, {switching}, {switching}},
      {"survivors", report_survivors, with_survivors, with_survivors},
      {"fronts", of_spatial(&SpatialFindings::fronts, report_fronts), any, {front}, Subject::front},
      costing(ensemble, {"epidemics", report_epidemic, any, passing}),
      costing(series, {"ensembles", report_ensemble, any}),
      costing(pole, {"shifts", show_shift_figure, one_state}),
      costing(ensemble, {"transient", report_transient, any, {}, Subject::transient}),
      {"branching", report_growth, any, {growing, decaying}, Subject::growth},
      costing(pole, {"waves", report_waves, one_state, {}, Subject::general, {pattern}}, warn_of_peaks),
      {"predicted_dispersion", report_predicted_dispersion, {coarsening}},
      {"delays", report_completion_shares, {stationary, pattern, limit_cycle, switching}},
      costing(transform, {"correlations",
                          of_spatial(&SpatialFindings::correlations, report_correlations),
                          any,
                          {pattern, coarsening}}),
      collective_topic("spreading", measure::measure_spreading, report_spreading, any),
  };
}

}  // namespace popfield::report
