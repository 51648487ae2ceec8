#include "analysis/measure/regime/course.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/measure/regime/trend.hpp"

namespace popfield::measure {
namespace {

/// With enough digits to show the change.
std::string change_in_words(const Recording& recording, const Trend& trend) {
  const double change = std::abs(trend.end - trend.start) / std::max(trend.end, trend.start);
  const int digits = 3 + static_cast<int>(-std::log10(change));
  return fmt::format("{} from {:.{}g} at time {:g} to {:.{}g} at time {:g}", trend.rises() ? "rises" : "falls",
                     trend.start / recording.volume(), digits, recording.times[trend.from],
                     trend.end / recording.volume(), digits, recording.times[trend.to]);
}

/// A further sentence, if a mean that grows is that of a few replicas.
std::string few_carriers(const Recording& recording, std::size_t species) {
  std::vector<double> ends;
  for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
    ends.push_back(recording.scale(replica) * static_cast<double>(totals[species].back()));
  });
  std::ranges::sort(ends, std::greater());
  const double most = 0.8 * std::accumulate(ends.begin(), ends.end(), 0.0);
  std::size_t carriers = 0;
  for (double held = 0; held < most; ++carriers) held += ends[carriers];
  if (8 * carriers > ends.size()) return "";
  return fmt::format(" Four fifths of that are in only {} of {} replicas, and the median is {:.3g}.", carriers,
                     ends.size(), ends[ends.size() / 2] / recording.volume());
}

}  // namespace

std::optional<Course> course_of(const Recording& recording, const std::vector<SpeciesCensus>& census,
                                const std::vector<std::size_t>& species) {
  std::optional<Trend> strongest;
  std::pair strength{false, 0.0};
  std::size_t named = 0;
  for (const std::size_t a : species) {
    const std::optional<Trend> trend = late_trend(census[a].totals);
    if (!trend) continue;
    const std::pair own{reproduces(a, recording.model), std::abs(std::log((1 + trend->end) / (1 + trend->start)))};
    if (own < strength) continue;
    strongest = trend;
    strength = own;
    named = a;
  }
  if (!strongest) return std::nullopt;
  const std::string evidence =
      fmt::format("the density of {} {}.", recording.model.species[named].name, change_in_words(recording, *strongest));
  if (!strongest->rises()) return Course{Regime::decaying, evidence};
  return Course{Regime::growing, evidence + few_carriers(recording, named)};
}

Course course_of_outbreak(const Recording& recording, const std::vector<SpeciesCensus>& census) {
  std::vector<double> infected(recording.even_records());
  for (std::size_t a = 0; a < census.size(); ++a) {
    if (!reproduces(a, recording.model)) continue;
    std::ranges::transform(infected, ensemble_mean(census[a].totals, 0), infected.begin(), std::plus());
  }
  const auto peak = std::ranges::max_element(infected);
  if (infected.back() >= 0.75 * *peak)
    return {Regime::growing, "the outbreak is not over, nor seen to be past its peak."};
  const Trend fall{static_cast<std::size_t>(peak - infected.begin()), infected.size() - 1, *peak, infected.back()};
  return {Regime::decaying, fmt::format("the outbreak is not over, but the density of the infected {}.",
                                        change_in_words(recording, fall))};
}

}  // namespace popfield::measure
