#include "analysis/measure/waves/pole/fit_plan.hpp"

#include <algorithm>
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// So many shells are fitted even beyond the range of q that is preferred; the checks then decide.
constexpr std::size_t wanted_shells = 4;
constexpr double decay_times_per_delay = 0.3;

struct Sample {
  double eps;
  double value;
};

double median(std::vector<double> values) {
  if (values.empty()) return 0;
  std::ranges::sort(values);
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

/// The line of Theil and Sen: the median slope of all pairs, then the median intercept.
std::array<double, 3> median_line(const std::vector<Sample>& samples) {
  std::vector<double> values;
  for (const Sample& low : samples) {
    for (const Sample& high : samples) {
      if (low.eps < high.eps) values.push_back((high.value - low.value) / (high.eps - low.eps));
    }
  }
  const double slope = median(values);
  values.clear();
  for (const Sample& sample : samples) values.push_back(sample.value - slope * sample.eps);
  return {median(values), slope, 0};
}

ShellWindow window_for(const Autocorrelations& data, std::size_t shell, const FittedPoles& guess, int delay) {
  const ShellPole pole = guess.at(data.shells()[shell].eps);
  const double later = delay * decay_times_per_delay / pole.damping;
  if (pole.frequency == 0) return choose_window(data, shell, pole, data.interval() + later, 0);
  // Pairs of short waves, which no few terms describe, are gone after about a radian.
  // The others decay at 2 gamma + D eps/2.
  const double pair_damping = separates_pairs(pole) ? (3 * std::max(guess.gamma(), 0.0) + pole.damping) / 2 : 0;
  const double start = std::min(1 / pole.frequency, decay_times_per_delay / pole.damping);
  return choose_window(data, shell, pole, std::max(start, data.interval()) + later, pair_damping);
}

}  // namespace

bool pole_dominates(const FittedPoles& guess, double eps) {
  const ShellPole pole = guess.at(eps);
  if (guess.omega() > 0) return pole.damping <= 4 * guess.gamma() && pole.damping <= pole.frequency / 2;
  return pole.damping <= 3 * guess.gamma();
}

std::optional<FittedPoles> first_guess(const Autocorrelations& data, const std::vector<SurveyedShell>& survey,
                                       PoleContext context) {
  POPFIELD_EXPECTS(survey.size() == data.shells().size());
  std::vector<std::size_t> fitted;
  for (std::size_t shell = 0; shell < survey.size(); ++shell) {
    if (survey[shell].state == SurveyedShell::State::fitted) fitted.push_back(shell);
  }
  if (fitted.empty()) return std::nullopt;

  const std::size_t voters = std::min<std::size_t>(fitted.size(), 3);
  std::size_t votes = 0;
  for (std::size_t i = 0; i < voters; ++i) votes += survey[fitted[i]].pole.frequency > 0 ? 1 : 0;
  const bool oscillates = 2 * votes >= voters;

  std::vector<Sample> dampings;
  std::vector<Sample> squared_frequencies;
  for (std::size_t shell : fitted) {
    const ShellPole pole = survey[shell].pole;
    if (oscillates != (pole.frequency > 0)) continue;
    if (dampings.size() >= wanted_shells && pole.damping > 4 * dampings.front().value) break;
    dampings.push_back({data.shells()[shell].eps, pole.damping});
    squared_frequencies.push_back({data.shells()[shell].eps, pole.frequency * pole.frequency});
  }
  FittedPoles guess{median_line(dampings), median_line(squared_frequencies)};
  if (context.conserved) {
    std::vector<double> ratios;
    ratios.reserve(dampings.size());
    for (const Sample& sample : dampings) ratios.push_back(sample.value / sample.eps);
    guess.damping = {0, median(ratios), 0};
  }
  return guess;
}

FitPlan plan_fit(const Autocorrelations& data, const FittedPoles& guess, PoleContext context, int delay) {
  const bool oscillates = guess.omega() > 0;
  FitPlan plan;
  for (std::size_t shell = 0; shell < data.shells().size(); ++shell) {
    const double eps = data.shells()[shell].eps;
    const ShellPole pole = guess.at(eps);
    if (pole.damping * data.duration() < min_decay_times) continue;
    if (pole.damping * data.interval() > max_decay_per_record) break;
    if (oscillates && pole.frequency < pole.damping / 2) break;
    if (plan.windows.size() >= wanted_shells && !context.conserved && !pole_dominates(guess, eps)) break;
    ShellWindow window = window_for(data, shell, guess, delay);
    if (!window.lags.empty()) plan.windows.push_back(std::move(window));
  }

  const auto shells = static_cast<int>(plan.windows.size());
  const bool reaches_zero = context.conserved || (shells > 0 && data.shells()[plan.windows.front().shell].eps == 0);
  if (!reaches_zero && plan.windows.size() < wanted_shells) return {};
  // The trace of a 2 x 2 matrix is linear in eps, and an oscillation's damping is half of it.
  const bool curved = context.unequal_hops && !(oscillates && data.species() == 2);
  plan.first_damping_term = context.conserved ? 1 : 0;
  plan.damping_terms = std::min(curved ? 3 : 2, plan.first_damping_term + shells);
  plan.frequency_terms = oscillates ? std::min(3, shells) : 0;
  return plan;
}

FittedPoles restricted(FittedPoles dispersion, const FitPlan& plan) {
  std::fill(dispersion.damping.begin() + plan.damping_terms, dispersion.damping.end(), 0);
  std::fill(dispersion.frequency_squared.begin() + plan.frequency_terms, dispersion.frequency_squared.end(), 0);
  return dispersion;
}

}  // namespace popfield::measure
