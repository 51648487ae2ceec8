#include "analysis/measure/waves/slow_modes/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace popfield::measure {

PoleMeasurement summary_of(const SlowPole& pole) {
  PoleMeasurement summary;
  const auto if_resolved = [&](const char* name, const std::optional<Estimate>& rate) -> std::optional<Estimate> {
    if (!rate || is_resolved(*rate)) return rate;
    summary.notes.push_back(fmt::format("{} is not resolved: it is {:.2g} +- {:.2g}, under four errors above 0.", name,
                                        rate->value, rate->error));
    return std::nullopt;
  };
  summary.omega = if_resolved("omega", pole.best().omega);
  summary.gamma = if_resolved("gamma", pole.best().gamma);
  summary.diffusivity = if_resolved("D", pole.best().diffusivity);
  if (!pole.best().omega) summary.notes.emplace_back("There is no omega: the fluctuations relax without oscillating.");
  summary.fit = FitSummary{pole.shells.size(), pole.shells.back().eps, std::max(pole.window.start, 0.0),
                           pole.window.end(), pole.blocks};
  return summary;
}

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

}  // namespace popfield::measure
