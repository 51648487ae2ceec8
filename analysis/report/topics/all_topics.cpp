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

}  // namespace

std::vector<Topic> all_topics() {
  using enum measure::Regime;
  using theory::Subject;
  const Regimes any{stationary, pattern, limit_cycle, switching, coarsening,
                    front,      growing, decaying,    absorbed,  unclear};
  const Regimes one_state{stationary, pattern};
  const Regimes passing{front, growing, decaying, absorbed, unclear};
  const Regimes with_survivors{stationary, pattern, limit_cycle, switching, growing, decaying};
  return {
      {"densities", report_mean_densities, any, {absorbed}},
      {"stationary", report_stationary_state, one_state, {}, Subject::stationary, {pattern}},
      {"limit_cycle", report_limit_cycle, {limit_cycle}, {limit_cycle}},
      {"switching", report_switching, {switching}, {switching}},
      {"survivors", report_survivors, with_survivors, with_survivors},
      {"fronts", of_spatial(&SpatialFindings::fronts, report_fronts), any, {front}, Subject::front},
      {"epidemics", report_epidemic, any, passing},
      {"ensembles", report_ensemble, any},
      {"shifts", show_shift_figure, one_state},
      {"transient", report_transient, any, {}, Subject::transient},
      {"branching", report_growth, any, {growing, decaying}, Subject::growth},
      {"waves", report_waves, one_state, {}, Subject::general, {pattern}},
      {"predicted_dispersion", report_predicted_dispersion, {coarsening}},
      {"delays", report_completion_shares, {stationary, pattern, limit_cycle, switching}},
      {"correlations", of_spatial(&SpatialFindings::correlations, report_correlations), any, {pattern, coarsening}},
      collective_topic("spreading", measure::measure_spreading, report_spreading, any),
  };
}

}  // namespace popfield::report
