#include "analysis/measure/waves/pole/mode_poles.hpp"

#include <cmath>

#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/regime/stationarity.hpp"
#include "analysis/measure/waves/pole/fit_plan.hpp"
#include "analysis/measure/waves/pole/pole.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr int latest_window_delay = 5;

/// Those whose totals change; if there are none, all that are present, and `context` says so.
std::vector<FittedSpecies> species_with_pole(const Recording& recording, std::size_t first, PoleContext& context) {
  const std::vector<SpeciesCensus> census = take_census(recording);
  context.conserved = std::ranges::all_of(census, &SpeciesCensus::constant);
  std::vector<FittedSpecies> species;
  for (std::size_t a = 0; a < census.size(); ++a) {
    const double mean = time_average(census[a].totals, first).mean.value;
    const bool has_pole = context.conserved ? mean > 0 : !census[a].constant;
    if (!has_pole) continue;
    species.push_back({a, mean});
    context.unequal_hops |= recording.model.species[a].hop != recording.model.species[species.front().index].hop;
  }
  return species;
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
  if (!fit || !describes_data(*fit)) return std::nullopt;
  ModePole pole;
  pole.gamma = fit->estimate(&FittedPoles::gamma);
  if (start.frequency > 0) pole.omega = fit->estimate(&FittedPoles::omega);
  if (!is_resolved(pole.gamma) || (pole.omega && !is_resolved(*pole.omega))) return std::nullopt;
  return pole;
}

}  // namespace

std::vector<ModePole> measure_mode_poles(const Recording& recording, std::size_t first, double first_lag) {
  POPFIELD_EXPECTS(first + 2 <= recording.even_records());
  PoleContext context;
  const std::vector<FittedSpecies> species = species_with_pole(recording, first, context);
  if (species.empty() || recording.modes.empty()) return {};
  const Autocorrelations data(recording, species, first, !context.conserved);
  std::optional<FittedPoles> guess = first_guess(data, survey_shells(data), context);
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
