#include "analysis/measure/waves/pole/pole.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "analysis/measure/waves/pole/fit_plan.hpp"
#include "analysis/measure/waves/pole/pole_weight.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// In standard errors: what counts as resolved, and as a disagreement between two fits.
constexpr double resolved_errors = 4;
constexpr double disagreement_errors = 4;
/// A residual counts against the fit if it is both significant and large enough to matter.
constexpr double misfit_significance = 3.5;
constexpr double misfit_size = 0.02;
/// The longest waves of free walkers are the best there is. They may miss by this much, at the cost of a wider error.
constexpr double most_rough_residual = 0.1;
constexpr int max_delay = 4;
constexpr std::size_t fewest_long_waves = 2;
constexpr const char* longer_run = "Four times the run.time halves the error.";

PoleMeasurement refusal(const std::string& reason) {
  PoleMeasurement result;
  result.notes.push_back("omega, gamma and D are not measured: " + reason);
  return result;
}

PoleMeasurement misfit() {
  return refusal(
      "neither one damped oscillation nor one exponential describes the autocorrelations. The model may have several "
      "rates, "
      "or the coupling is strong.");
}

/// Why no shell could be used. `damping` is a rough value for the slowest.
PoleMeasurement badly_recorded(const Autocorrelations& data, double damping) {
  const double longest_lag = static_cast<double>(data.lags()) * data.interval();
  if (damping * data.interval() > max_decay_per_record / 2) {
    return refusal(fmt::format(
        "the fluctuations decay between one record and the next. Set record.every well below its present {:g}.",
        data.interval()));
  }
  if (damping * longest_lag < 4 && data.lags() > Autocorrelations::most_lags) {
    return refusal(fmt::format(
        "the records are so close that {} lags do not follow the decay. Set record.every to about a tenth of the "
        "period or of the decay time.",
        data.lags()));
  }
  if (damping * data.duration() < 1.5 * min_decay_times) {
    return refusal(fmt::format(
        "the run is too short. The time analysed, {:g} over all replicas, must hold well over {:g} decay times "
        "1/gamma, and 1000 for errors of a few per cent. Raise run.time.",
        data.duration(), min_decay_times));
  }
  if (damping * longest_lag < 4 || data.lags() < 20) {
    return refusal(fmt::format(
        "each replica is too short. Its {} lags, up to a time of {:g}, do not follow the decay. Raise run.time.",
        data.lags(), longest_lag));
  }
  return misfit();
}

struct Attempt {
  FitPlan plan;
  JackknifedFit fit;
  double diffusivity_move = 0;  ///< In a later window, if the fit is not stable. It adds to the error.

  bool agrees_with(const Attempt& other) const {
    return std::ranges::none_of(
        std::array{&FittedPoles::omega, &FittedPoles::gamma, &FittedPoles::diffusivity},
        [&](auto quantity) { return fit.difference(other.fit, quantity).differs_from_zero(disagreement_errors); });
  }
};

/// Fits with errors, all with the same blocks and with windows laid out for the same dispersion.
class Fitter {
 public:
  Fitter(const Autocorrelations& data, PoleContext context, const FittedPoles& guess, std::size_t blocks)
      : data_(data), context_(context), guess_(guess), blocks_(blocks) {}

  /// The earliest windows whose fit describes the data and does not move when they start later.
  std::optional<Attempt> first_stable(int last_delay) {
    curved_ = false;
    std::optional<Attempt> current = attempt(0);
    if (current && current->plan.damping_terms == 2 && current->plan.windows.size() > 3) {
      curved_ = true;
      auto bent = attempt(0);
      curved_ = bent && bent->fit.estimate(&FittedPoles::curvature).differs_from_zero(disagreement_errors);
      if (curved_) current = std::move(bent);
    }
    for (int delay = 0; delay <= last_delay; ++delay) {
      std::optional<Attempt> later = attempt(delay + 1);
      if (current && later && describes_data(current->fit) && current->agrees_with(*later)) {
        // Once early lags have shown a bias, the first windows to pass hold one that is only just too small to see.
        return delay == 0 ? current : later;
      }
      if (delay == last_delay && current) is_refuted_ = later || !describes_data(current->fit);
      current = std::move(later);
    }
    return std::nullopt;
  }

  /// Free walkers have one pole at any q, but among obstacles or in a crowd only long waves do. This leaves out ever
  /// more of the shortest, until the fit holds from the first lags on.
  std::optional<Attempt> first_stable_of_long_waves() {
    if (std::optional<Attempt> of_all = first_stable(0)) return of_all;
    most_shells_ = plan_fit(data_, guess_, context_, 0).windows.size();
    while (most_shells_ > fewest_long_waves) {
      drop_shortest_waves();
      if (first_stable(0)) break;
    }
    // As with later windows, the first shells to pass hold a bias that is only just too small to see.
    drop_shortest_waves();
    if (std::optional<Attempt> of_longest = first_stable(0)) return of_longest;
    // Later windows would not help: obstacles scatter a wave into longer ones, whose slow tail lowers its rate.
    std::optional<Attempt> rough = attempt(0);
    const std::optional<Attempt> later = attempt(1);
    if (!rough || !later || rough->fit.relative_residual > most_rough_residual) return std::nullopt;
    rough->diffusivity_move = rough->fit.whole.diffusivity() - later->fit.whole.diffusivity();
    return rough;
  }

  /// Whether the last windows that `first_stable` tried failed for their shape, which no longer run would mend.
  bool is_refuted() const { return is_refuted_; }

 private:
  void drop_shortest_waves() { most_shells_ = std::max(fewest_long_waves, 2 * most_shells_ / 3); }

  std::optional<Attempt> attempt(int delay) const {
    FitPlan plan = plan_fit(data_, guess_, context_, delay);
    if (plan.windows.empty()) return std::nullopt;
    if (plan.windows.size() > most_shells_) plan.windows.resize(most_shells_);
    if (curved_ && plan.windows.size() > 3) plan.damping_terms = 3;
    auto fit = fit_with_errors(data_, plan, restricted(guess_, plan), blocks_);
    if (!fit) return std::nullopt;
    return Attempt{std::move(plan), std::move(*fit)};
  }

  const Autocorrelations& data_;
  PoleContext context_;
  FittedPoles guess_;
  std::size_t blocks_;
  std::size_t most_shells_ = std::numeric_limits<std::size_t>::max();
  bool curved_ = false;
  bool is_refuted_ = false;
};

/// In the slowest shell of the fit, and in the totals if the fit only extrapolates to them.
bool agrees_with_all_lags(const Autocorrelations& data, const Attempt& attempt) {
  const std::size_t slowest = attempt.plan.windows.front().shell;
  if (!is_borne_out(data, slowest, attempt.fit.whole.at(data.shells()[slowest].eps))) return false;
  if (slowest == 0 || data.shells().front().eps > 0) return true;
  const Estimate gamma = attempt.fit.estimate(&FittedPoles::gamma);
  return is_borne_out(data, 0, {std::max(gamma.value, gamma.error), attempt.fit.whole.omega()});
}

FitSummary summary_of_fit(const Autocorrelations& data, const Attempt& attempt) {
  const std::vector<ShellWindow>& windows = attempt.plan.windows;
  return {.shells = windows.size(),
          .max_eps = data.shells()[windows.back().shell].eps,
          .first_lag = static_cast<double>(windows.front().lags.front()) * data.interval(),
          .last_lag = static_cast<double>(windows.front().lags.back()) * data.interval(),
          .blocks = attempt.fit.without_block.size(),
          .oscillates = attempt.plan.frequency_terms > 0,
          .is_strongly_damped = attempt.plan.frequency_terms > 0 && !separates_pairs(attempt.fit.whole.at(0)),
          .has_totals = data.shells()[windows.front().shell].eps == 0,
          .curves = data.species()};
}

void conclude_on_frequency(const Autocorrelations& data, const Attempt& attempt, PoleMeasurement& result) {
  if (attempt.plan.frequency_terms == 0) {
    result.asides.emplace_back("There is no omega: the fluctuations relax without oscillating.");
    if (data.species() == 1) return;
    result.asides.emplace_back(
        "One exponential describes all species within the noise. If they have several close rates, gamma and D are "
        "averages of those, not the slowest.");
    return;
  }
  result.omega = if_resolved("omega", attempt.fit.estimate(&FittedPoles::omega), result.notes);
  if (separates_pairs(attempt.fit.whole.at(0))) return;
  result.asides.emplace_back(
      "The oscillation is too strongly damped to be told from the background of mode pairs. At low density that can "
      "bias the fit by about its error.");
}

PoleMeasurement conclude(const Autocorrelations& data, PoleContext context, const Attempt& attempt) {
  const auto& [plan, fit, diffusivity_move] = attempt;
  const FitSummary summary = summary_of_fit(data, attempt);
  PoleMeasurement result;
  result.fit = summary;
  conclude_on_frequency(data, attempt, result);
  if (context.conserved) {
    result.gamma = Estimate{};
    result.asides.emplace_back("gamma is exactly 0, and was held there in the fit: no total ever changes.");
  } else {
    result.gamma = if_resolved("gamma", fit.estimate(&FittedPoles::gamma), result.notes);
    if (!summary.has_totals && (result.omega || result.gamma)) {
      result.warnings.emplace_back(
          "The totals relax too slowly for this run, so the fit extrapolates to q = 0 from faster modes.");
    }
  }
  if (plan.damping_terms > 1 || (!context.couples_sites && data.shells().size() > 1)) {
    Estimate diffusivity = fit.estimate(&FittedPoles::diffusivity);
    diffusivity.error = std::hypot(diffusivity.error, diffusivity_move);
    enter_diffusivity(diffusivity, context.couples_sites, result);
    if (result.diffusivity && !context.conserved && !pole_dominates(fit.whole, summary.max_eps)) {
      result.warnings.emplace_back(
          "For want of long waves, D rests on modes that decay faster than products of slower ones. With few particles "
          "on a site, that can bias it by more than its one-loop shift. Use a larger lattice.");
    }
  } else if (data.shells().size() > 1) {
    result.notes.emplace_back(
        "D is not measured: every wave decays too fast to be fitted. Lower record.every, or use a larger lattice.");
  }
  return result;
}

}  // namespace

bool describes_data(const JackknifedFit& fit) {
  return fit.residual_significance < misfit_significance || fit.relative_residual < misfit_size;
}

bool is_resolved(Estimate rate) { return rate.value > resolved_errors * rate.error; }

std::optional<Estimate> if_resolved(const char* name, Estimate rate, std::vector<std::string>& notes) {
  if (is_resolved(rate)) return rate;
  notes.push_back(fmt::format("{} is not resolved: it is {:.2g} +- {:.2g}, under {:g} errors above 0. {}", name,
                              rate.value, rate.error, resolved_errors, longer_run));
  return std::nullopt;
}

void enter_diffusivity(Estimate diffusivity, bool couples_sites, PoleMeasurement& pole) {
  if (!couples_sites) {
    pole.asides.emplace_back("There is no D: nothing passes from one site to another.");
    return;
  }
  if (!diffusivity.differs_from_zero(resolved_errors)) {
    pole.notes.push_back(fmt::format("D is not resolved: it is {:.2g} +- {:.2g}, under {:g} errors from 0. {}",
                                     diffusivity.value, diffusivity.error, resolved_errors, longer_run));
    return;
  }
  pole.diffusivity = diffusivity;
  if (diffusivity.value > 0) return;
  pole.warnings.emplace_back(
      "D is negative: long waves decay more slowly than the totals, as on the way to a Turing pattern. So gamma is not "
      "the slowest rate, and gamma + D eps holds only for the longest waves.");
}

PoleMeasurement pole_off_the_spectrum() {
  return refusal("the one pole that fits a window of lags does not describe the spectrum's line.");
}

std::size_t jackknife_blocks(const Autocorrelations& data, double damping) {
  return damping * data.duration() >= 3 * min_decay_times ? Autocorrelations::blocks : Autocorrelations::blocks / 2;
}

PoleMeasurement aliased_pole(double omega, double interval) {
  return refusal(
      fmt::format("record.every = {:g} is too coarse for a frequency near {:.3g}, which would be aliased. Set it to "
                  "{:.2g} or less.",
                  interval, omega, 0.5 / omega));
}

PoleMeasurement measure_pole(const Autocorrelations& data, PoleContext context) {
  POPFIELD_EXPECTS(!data.shells().empty());
  // So few lags cannot even give a rough damping.
  if (data.lags() < 12) return badly_recorded(data, 0);
  const std::vector<SurveyedShell> survey = survey_shells(data, context.may_oscillate);
  std::optional<FittedPoles> guess = first_guess(data, survey, context);
  if (!guess) return badly_recorded(data, survey.front().pole.damping);

  // The windows follow from the fit, and the fit from the windows.
  double slowest_damping = 0;
  for (int round = 0; round < 2; ++round) {
    if (guess->omega() * data.interval() > max_phase_per_record) return aliased_pole(guess->omega(), data.interval());
    const FitPlan plan = plan_fit(data, *guess, context, 0);
    if (plan.windows.empty()) return badly_recorded(data, guess->at(data.shells().front().eps).damping);
    guess = fit_dispersion(data, plan, restricted(*guess, plan));
    if (!guess) return badly_recorded(data, survey.front().pole.damping);
    slowest_damping = guess->at(data.shells()[plan.windows.front().shell].eps).damping;
  }

  Fitter fitter(data, context, *guess, jackknife_blocks(data, slowest_damping));
  // Several species that do not oscillate have several rates of like weight, which later windows would only hide.
  const bool may_wait = guess->omega() > 0 || data.species() == 1;
  const bool is_diffusion = context.conserved && guess->omega() == 0 && data.species() == 1;
  const std::optional<Attempt> attempt =
      is_diffusion ? fitter.first_stable_of_long_waves() : fitter.first_stable(may_wait ? max_delay : 0);
  if (!attempt) return fitter.is_refuted() ? misfit() : badly_recorded(data, slowest_damping);
  if (!agrees_with_all_lags(data, *attempt)) return pole_off_the_spectrum();
  return conclude(data, context, *attempt);
}

}  // namespace popfield::measure
