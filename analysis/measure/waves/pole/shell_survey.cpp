#include "analysis/measure/waves/pole/shell_survey.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "analysis/measure/statistics/fourier.hpp"
#include "analysis/measure/waves/pole/joint_fit.hpp"

namespace popfield::measure {
namespace {

using State = SurveyedShell::State;

/// The sum of (C(t)/C(0))^2 over lags, about 1/(2 damping) for an exponential and half that for an oscillation.
/// It stops at a multiple of itself, beyond which it would gather only noise.
double memory_in_lags(const ShellCurves& curves) {
  double longest = 0;
  for (const std::vector<double>& curve : curves) {
    double memory = curve[0] / 2;
    for (std::size_t lag = 1; lag < curve.size() && static_cast<double>(lag) < 8 * memory; ++lag) {
      memory += curve[lag] * curve[lag];
    }
    longest = std::max(longest, memory);
  }
  return longest;
}

/// The phase per lag with most power per octave: a slow relaxation cannot hide an oscillation from that measure.
double strongest_phase_step(const ShellCurves& curves, double memory, FourierTransform& transform) {
  std::vector<std::complex<double>> tapered(curves.front().size());
  for (std::size_t lag = 0; lag < tapered.size(); ++lag) {
    const double taper = (lag == 0 ? 0.5 : 1) * std::exp(-static_cast<double>(lag) / (4 * memory));
    for (const std::vector<double>& curve : curves) tapered[lag] += taper * curve[lag];
  }
  const auto spectrum = transform(tapered);
  double best_step = 0;
  double best_power = 0;
  for (std::size_t k = 1; k < spectrum.size() / 2; ++k) {
    const double step = 2 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(spectrum.size());
    const double power = std::sin(step / 2) * spectrum[k].real();
    if (power <= best_power) continue;
    best_power = power;
    best_step = step;
  }
  return best_step;
}

std::optional<ShellPole> refine(const Autocorrelations& data, std::size_t shell, ShellPole pole) {
  // The second round has a window that suits the pole.
  for (int round = 0; round < 2; ++round) {
    const FitPlan plan{.windows = {choose_window(data, shell, pole, 0, 0)}, .frequency_terms = pole.frequency > 0};
    if (plan.windows.front().lags.empty()) return round > 0 ? std::optional(pole) : std::nullopt;
    const auto fit = fit_dispersion(data, plan, {{pole.damping}, {pole.frequency * pole.frequency}});
    if (!fit) return std::nullopt;
    pole = fit->at(0);
    // A long step can land on an alias, which fits equally well.
    pole.frequency = std::abs(std::remainder(pole.frequency, 2 * std::numbers::pi / data.interval()));
  }
  return pole;
}

SurveyedShell survey(const Autocorrelations& data, std::size_t shell, const ShellCurves& curves, bool may_oscillate,
                     FourierTransform& transform) {
  const double memory = memory_in_lags(curves);
  if (memory <= 0) return {.state = State::too_slow, .pole = {}};
  const double rate = 1 / (2 * memory * data.interval());
  // White noise has a memory of 1/2, and a fit to it would find anything.
  if (memory < 0.6) return {.state = State::too_fast, .pole = {rate, 0}};

  std::optional<ShellPole> pole;
  if (may_oscillate) {
    pole = refine(data, shell, {rate / 2, strongest_phase_step(curves, memory, transform) / data.interval()});
  }
  if (!pole || pole->frequency < 0.8 * pole->damping) pole = refine(data, shell, {rate, 0});

  SurveyedShell result{.state = pole ? State::fitted : State::irregular, .pole = pole.value_or(ShellPole{rate, 0})};
  const double longest_lag = static_cast<double>(data.lags()) * data.interval();
  // The limits are loose here: the joint fit applies them again with a better damping.
  if (result.pole.damping * data.duration() < min_decay_times / 2 || result.pole.damping * longest_lag < 1.5) {
    result.state = State::too_slow;
  } else if (result.pole.damping * data.interval() > max_decay_per_record) {
    result.state = State::too_fast;
  }
  return result;
}

}  // namespace

std::vector<SurveyedShell> survey_shells(const Autocorrelations& data, bool may_oscillate) {
  std::vector<std::size_t> lags(data.lags());
  std::iota(lags.begin(), lags.end(), 0);
  FourierTransform transform(8 * data.lags());
  std::vector<SurveyedShell> shells(data.shells().size());
  for (std::size_t shell = 0; shell < shells.size(); ++shell) {
    shells[shell] = survey(data, shell, data.curves(shell, lags), may_oscillate, transform);
  }
  return shells;
}

}  // namespace popfield::measure
