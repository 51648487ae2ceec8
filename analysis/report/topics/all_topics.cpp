#include "analysis/report/topics/all_topics.hpp"

#include "analysis/report/topics/branching.hpp"
#include "analysis/report/topics/correlations/correlations.hpp"
#include "analysis/report/topics/delays.hpp"
#include "analysis/report/topics/ensembles.hpp"
#include "analysis/report/topics/epidemics.hpp"
#include "analysis/report/topics/fronts/fronts.hpp"
#include "analysis/report/topics/fronts/spreading.hpp"
#include "analysis/report/topics/stationary/shift_figure.hpp"
#include "analysis/report/topics/stationary/stationary.hpp"
#include "analysis/report/topics/transient.hpp"
#include "analysis/report/topics/waves/waves.hpp"

namespace popfield::report {

std::vector<Topic> all_topics() {
  return {
      {"stationary", report_stationary_state, Topic::Place::opening},
      {"ensembles", report_ensemble, Topic::Place::opening},
      {"epidemics", report_epidemic, Topic::Place::opening},
      {"shifts", show_shift_figure, Topic::Place::opening},
      {"transient", report_transient},
      {"branching", report_growth},
      {"waves", report_waves},
      {"delays", report_completion_shares},
      collective_topic("correlations", measure::measure_run_correlations, report_correlations),
      collective_topic("fronts", measure::measure_fronts, report_fronts),
      collective_topic("spreading", measure::measure_spreading, report_spreading),
  };
}

}  // namespace popfield::report
