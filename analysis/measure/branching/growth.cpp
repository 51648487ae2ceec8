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
  return slope;
}

}  // namespace

Growth measure_growth(const Recording& recording, std::optional<double> exact_rate, std::optional<double> from) {
  Growth growth;
  const theory::LinearModel linear(recording.model);
  const bool settles = linear.has_source() && exact_rate.value_or(0) < 0;
  if (settles) return growth;

  growth.measured = measure_growth_rate(recording, linear.growing(), from);
  if (!growth.measured) {
    growth.notes.emplace_back(
        "The growth rate is not measured: it needs several replicas that are alive at two records. Raise run.replicas, "
        "or lower --from.");
    return growth;
  }
  const MeasuredGrowth& measured = *growth.measured;
  growth.exact_in_window = exact_window_slope(linear, measured);
  if (measured.effective_replicas < std::min(50.0, static_cast<double>(recording.replicas) / 2)) {
    growth.notes.push_back(fmt::format(
        "Rare replicas dominate the mean: at time {:.4g}, about {:.0f} of {} carry it. The measured mean and growth "
        "rate then tend to be too low, and their errors too small. Raise run.replicas, or lower run.time.",
        measured.to, measured.effective_replicas, recording.replicas));
  }
  return growth;
}

}  // namespace popfield::measure
