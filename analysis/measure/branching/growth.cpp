#include "analysis/measure/branching/growth.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/theory/branching/linear_model.hpp"

namespace popfield::measure {
namespace {

std::optional<double> exact_window_slope(const theory::LinearModel& linear, const MeasuredGrowth& growth) {
  const auto means = linear.exact_mean({growth.from, growth.to});
  if (!means) return std::nullopt;
  double start = 0;
  double end = 0;
  for (const std::size_t a : linear.growing()) {
    start += means->front()[a];
    end += means->back()[a];
  }
  const double slope = std::log(end / start) / (growth.to - growth.from);
  if (!std::isfinite(slope)) return std::nullopt;
  const bool is_rounding = std::abs(end - start) < 1e-12 * start;
  return is_rounding ? 0 : slope;
}

/// A source holds the mean steady, or no reaction changes the number of those that could multiply.
bool has_steady_mean(const Model& model, const theory::LinearModel& linear, std::optional<double> exact_rate) {
  if (linear.has_source()) return exact_rate.value_or(0) < 0;
  return std::ranges::all_of(model.reactions, [&](const Reaction& reaction) {
    int change = 0;
    for (const std::size_t a : linear.growing()) change += reaction.change(a);
    return change == 0;
  });
}

std::string why_not_measured(Index replicas, bool from_is_given) {
  if (replicas < 2) return "The growth rate is not measured: its error needs several replicas. Raise run.replicas.";
  return fmt::format("The growth rate is not measured: it needs two records at which {} replicas are alive. {}",
                     std::min(replicas, least_living_replicas),
                     from_is_given ? "Lower --from." : "Raise run.replicas, or lower record.every.");
}

}  // namespace

Growth measure_growth(const Recording& recording, std::optional<double> exact_rate, std::optional<double> from) {
  Growth growth;
  const theory::LinearModel linear(recording.model);
  growth.is_steady = has_steady_mean(recording.model, linear, exact_rate);
  if (growth.is_steady) return growth;

  growth.measured = measure_growth_rate(recording, linear.growing(), from);
  if (!growth.measured) {
    growth.notes.push_back(why_not_measured(recording.replicas, from.has_value()));
    return growth;
  }
  if (recording.replicas < 4) {
    growth.warnings.push_back(
        fmt::format("The error of the growth rate comes from only {} replicas. It is widened for that, and may still "
                    "be far too small.",
                    recording.replicas));
  }
  const MeasuredGrowth& measured = *growth.measured;
  growth.exact_in_window = exact_window_slope(linear, measured);
  if (measured.effective_replicas < std::min(50.0, static_cast<double>(recording.replicas) / 2)) {
    growth.warnings.push_back(fmt::format(
        "Rare replicas dominate the mean: at time {:.4g}, about {:.0f} of {} carry it. The measured mean and growth "
        "rate then tend to be too low, and their errors too small. Raise run.replicas, or lower run.time.",
        measured.to, measured.effective_replicas, recording.replicas));
  }
  return growth;
}

}  // namespace popfield::measure
