#include "analysis/measure/waves/pole/mode_poles.hpp"

#include <cmath>

#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/regime/stationarity.hpp"
#include "analysis/measure/waves/pole/fit_plan.hpp"
#include "analysis/measure/waves/pole/pole.hpp"
#include "analysis/measure/waves/pole/pole_weight.hpp"
#include "analysis/measure/waves/pole/recorded_pole.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr int latest_window_delay = 5;

RecordedModes modes_of_present_species(const Recording& recording, std::size_t first) {
  const std::vector<SpeciesCensus> census = take_census(recording);
  std::vector<FittedSpecies> changing;
  std::vector<FittedSpecies> constant;
  for (std::size_t a = 0; a < census.size(); ++a) {
    const double mean = time_average(census[a].totals, first).mean.value;
    if (!census[a].constant) changing.push_back({a, mean});
    if (census[a].constant && mean > 0) constant.push_back({a, mean});
  }
  return {recording, first, changing, constant};
}

FitPlan plan_from_lag(const Autocorrelations& data, const FittedPoles& guess, PoleContext context, double first_lag) {
  FitPlan best;
  double least_miss = HUGE_VAL;
  for (int delay = 0; delay <= latest_window_delay; ++delay) {
    FitPlan plan = plan_fit(data, guess, context, delay);
    if (plan.windows.empty()) continue;
    const double miss = std::abs(static_cast<double>(plan.windows.front().lags.front()) * data.interval() - first_lag);
    if (miss >= least_miss) continue;
    least_miss = miss;
    best = std::move(plan);
  }
  return best;
}

std::optional<ModePole> fit_one_shell(const Autocorrelations& data, const ShellWindow& window, ShellPole start) {
  const FitPlan plan{.windows = {window}, .frequency_terms = start.frequency > 0 ? 1 : 0};
  const auto fit = fit_with_errors(data, plan, {{start.damping}, {start.frequency * start.frequency}},
                                   jackknife_blocks(data, start.damping));
  if (!fit || !describes_data(*fit) || !is_borne_out(data, window.shell, fit->whole.at(0))) return std::nullopt;
  ModePole pole;
  pole.gamma = fit->estimate(&FittedPoles::gamma);
  if (start.frequency > 0) pole.omega = fit->estimate(&FittedPoles::omega);
  if (!is_resolved(pole.gamma) || (pole.omega && !is_resolved(*pole.omega))) return std::nullopt;
  return pole;
}

}  // namespace

std::vector<ModePole> measure_mode_poles(const Recording& recording, std::size_t first, double first_lag) {
  POPFIELD_EXPECTS(first + 2 <= recording.even_records());
  const RecordedModes modes = modes_of_present_species(recording, first);
  if (!modes.fluctuate() || recording.modes.empty()) return {};
  const PoleContext context = modes.context();
  const Autocorrelations data = modes.autocorrelations();
  std::optional<FittedPoles> guess = first_guess(data, survey_shells(data, context.may_oscillate), context);
  for (int round = 0; round < 2 && guess; ++round) {
    const FitPlan plan = plan_fit(data, *guess, context, 0);
    if (plan.windows.empty()) return {};
    guess = fit_dispersion(data, plan, restricted(*guess, plan));
  }
  if (!guess) return {};

  std::vector<ModePole> poles;
  const FitPlan plan = plan_from_lag(data, *guess, context, first_lag);
  for (const ShellWindow& window : plan.windows) {
    const double eps = data.shells()[window.shell].eps;
    auto pole = fit_one_shell(data, window, guess->at(eps));
    if (!pole) continue;
    if (eps > 0) {
      const double q = 2 * std::asin(std::fmin(1, std::sqrt(eps) / 2));
      const Mode mode = std::ranges::min(recording.modes, {}, [q](const Mode& one) { return std::abs(one.q - q); });
      pole->q = mode.q;
      pole->axis = static_cast<std::size_t>(mode.axis);
    }
    poles.push_back(*pole);
  }
  return poles;
}

}  // namespace popfield::measure
