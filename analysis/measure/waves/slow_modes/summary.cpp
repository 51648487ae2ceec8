#include "analysis/measure/waves/slow_modes/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/waves/pole/conservation.hpp"

namespace popfield::measure {
namespace {

std::optional<std::string> disagreement_in(const SlowPole& pole, const Model& model) {
  if (!pole.difference) return std::nullopt;
  std::vector<std::string> gaps;
  const auto compare = [&](const char* name, const std::optional<Estimate>& gap) {
    if (!gap || !gap->differs_from_zero(4)) return;
    gaps.push_back(
        fmt::format("{} by {:.2g} ({:.0f} errors)", name, std::abs(gap->value), std::abs(gap->value) / gap->error));
  };
  compare("omega", pole.difference->omega);
  compare("gamma", pole.difference->gamma);
  compare("D", pole.difference->diffusivity);
  if (gaps.empty()) return std::nullopt;
  const char* cause = model.run.method == Method::exact
                          ? "They should agree in an exact run, so trust neither more closely than that."
                          : "The plain one shows the error of run.step more fully; halve the step.";
  return fmt::format("The estimate with the drift and the plain one disagree: {}. {}", fmt::join(gaps, ", "), cause);
}

}  // namespace

PoleMeasurement summary_of(const SlowPole& pole, const Model& model) {
  const PoleNumbers& best = pole.best();
  PoleMeasurement summary;
  summary.fit = FitSummary{.shells = pole.shells.size(),
                           .max_eps = pole.shells.back().eps,
                           .first_lag = std::max(pole.window.start, 0.0),
                           .last_lag = pole.window.end(),
                           .blocks = pole.blocks,
                           .oscillates = best.omega.has_value()};
  if (const auto warning = disagreement_in(pole, model)) summary.warnings.push_back(*warning);
  if (best.omega) {
    summary.omega = if_resolved("omega", *best.omega, summary.notes);
  } else {
    summary.asides.emplace_back("There is no omega: the fluctuations relax without oscillating.");
  }
  summary.gamma = if_resolved("gamma", best.gamma, summary.notes);
  enter_diffusivity(best.diffusivity, couples_sites(model), summary);
  return summary;
}

}  // namespace popfield::measure
