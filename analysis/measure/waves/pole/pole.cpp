#include "analysis/measure/waves/pole/pole.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/measure/waves/pole/fit_plan.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// In standard errors: what counts as resolved, and as a disagreement between two fits.
constexpr double resolved_errors = 4;
constexpr double disagreement_errors = 4;
/// A residual counts against the fit if it is both significant and large enough to matter.
constexpr double misfit_significance = 3.5;
constexpr double misfit_size = 0.02;
constexpr int max_delay = 4;

PoleMeasurement refusal(const std::string& reason) {
  PoleMeasurement result;
  result.notes.push_back("omega, gamma and D are not measured: " + reason);
  return result;
}

PoleMeasurement misfit() {
  return refusal(
      "neither one damped oscillation nor one exponential describes the autocorrelations. Several rates may compete, "
      "as at a node with more than one species, or the coupling is strong. If the state had not settled, try a later "
      "--from.");
}

/// Why no shell could be used. `damping` is a rough value for the slowest.
PoleMeasurement badly_recorded(const Autocorrelations& data, double damping) {
  const double longest_lag = static_cast<double>(data.lags()) * data.interval();
  if (damping * data.interval() > max_decay_per_record / 2) {
    return refusal(fmt::format(
        "the fluctuations decay between one record and the next. Set record.every well below its present {:g}.",
        data.interval()));
  }
  if (damping * data.duration() < 1.5 * min_decay_times) {
    return refusal(fmt::format(
        "the run is too short. The time analysed, {:g} over all replicas, must hold at least {:g} decay times "
        "1/gamma, and 1000 for errors of a few per cent. Raise run.time.",
        data.duration(), min_decay_times));
  }
  if (damping * longest_lag < 4 || data.lags() < 20) {
    return refusal(fmt::format(
        "the lags available, {} up to a time of {:g}, do not follow the decay. Raise run.time, and set record.every to "
        "about a tenth of the period or of the decay time.",
        data.lags(), longest_lag));
  }
  return misfit();
}

struct Attempt {
  FitPlan plan;
  JackknifedFit fit;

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
      current = std::move(later);
    }
    return std::nullopt;
  }

 private:
  std::optional<Attempt> attempt(int delay) const {
    FitPlan plan = plan_fit(data_, guess_, context_, delay);
    if (plan.windows.empty()) return std::nullopt;
    if (curved_ && plan.windows.size() > 3) plan.damping_terms = 3;
    auto fit = fit_with_errors(data_, plan, restricted(guess_, plan), blocks_);
    if (!fit) return std::nullopt;
    return Attempt{std::move(plan), std::move(*fit)};
  }

  const Autocorrelations& data_;
  PoleContext context_;
  FittedPoles guess_;
  std::size_t blocks_;
  bool curved_ = false;
};

std::optional<Estimate> if_resolved(const char* name, Estimate estimate, const char* remedy,
                                    std::vector<std::string>& notes) {
  if (is_resolved(estimate)) return estimate;
  notes.push_back(fmt::format("{} is not resolved: it is not {:g} standard errors (of {:.2g}) above 0. {}", name,
                              resolved_errors, estimate.error, remedy));
  return std::nullopt;
}

PoleMeasurement conclude(const Autocorrelations& data, PoleContext context, const Attempt& attempt) {
  const auto& [plan, fit] = attempt;
  const ShellWindow& slowest = plan.windows.front();
  PoleMeasurement result;
  result.fit = FitSummary{.shells = plan.windows.size(),
                          .max_eps = data.shells()[plan.windows.back().shell].eps,
                          .first_lag = static_cast<double>(slowest.lags.front()) * data.interval(),
                          .last_lag = static_cast<double>(slowest.lags.back()) * data.interval(),
                          .blocks = fit.without_block.size()};
  std::vector<std::string>& notes = result.notes;

  if (plan.frequency_terms > 0) {
    result.omega = if_resolved("omega", fit.estimate(&FittedPoles::omega), "Raise run.time.", notes);
    if (!separates_pairs(fit.whole.at(0))) {
      notes.emplace_back(
          "The oscillation is too strongly damped to be told from the background of mode pairs. At low density that "
          "can bias the fit by about its error.");
    }
  } else {
    notes.emplace_back("There is no omega: the fluctuations relax without oscillating.");
    if (data.species() > 1) {
      notes.emplace_back(
          "One exponential describes all species within the noise. If they have several close rates, gamma and D are "
          "averages of those, not the slowest.");
    }
  }
  if (context.conserved) {
    result.gamma = Estimate{};
    notes.emplace_back("gamma is exactly 0, and was held there in the fit: no total ever changes.");
  } else {
    result.gamma = if_resolved("gamma", fit.estimate(&FittedPoles::gamma), "Raise run.time.", notes);
    if (data.shells()[slowest.shell].eps > 0) {
      notes.emplace_back(
          "The totals relax too slowly for this run, so the fit extrapolates to q = 0 from faster modes.");
    }
  }
  if (plan.damping_terms > 1) {
    result.diffusivity = if_resolved("D", fit.estimate(&FittedPoles::diffusivity),
                                     "If the species hop, raise run.time or record.modes.", notes);
    if (result.diffusivity && !context.conserved && !pole_dominates(fit.whole, result.fit->max_eps)) {
      notes.emplace_back(
          "For want of long waves, D rests on modes that decay faster than products of slower ones. With few particles "
          "on a site, that can bias it by more than its one-loop shift. Use a larger lattice, or more record.modes.");
    }
  } else if (data.shells().size() > 1) {
    notes.emplace_back(
        "D is not measured: no mode but q = 0 could be fitted. Lower record.every, or use a larger lattice.");
  }
  return result;
}

}  // namespace

bool describes_data(const JackknifedFit& fit) {
  return fit.residual_significance < misfit_significance || fit.relative_residual < misfit_size;
}

bool is_resolved(Estimate rate) { return rate.value > resolved_errors * rate.error; }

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
  const std::vector<SurveyedShell> survey = survey_shells(data);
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
  const std::optional<Attempt> attempt = fitter.first_stable(may_wait ? max_delay : 0);
  if (!attempt) return badly_recorded(data, slowest_damping);
  return conclude(data, context, *attempt);
}

}  // namespace popfield::measure
