#include "analysis/report/base/theory_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/measure/statistics/batches.hpp"

namespace popfield::report {
namespace {

/// Whether some total covers about the range that it has on the cycle of the rate equations, and not just by noise.
bool spans_cycle(const measure::History& history, const theory::LimitCycle& cycle) {
  if (history.first + 20 > history.kept.even_records()) return false;
  const double volume = history.kept.volume();
  for (std::size_t a = 0; a < cycle.minimum.size(); ++a) {
    if (!cycle.minimum[a] || !cycle.maximum[a]) continue;
    const std::vector<double> totals = measure::single_replicas(history.kept, a, history.first).front();
    const double covered = (measure::quantile(totals, 0.99) - measure::quantile(totals, 0.01)) / volume;
    const double range = *cycle.maximum[a] - *cycle.minimum[a];
    if (covered > 0.5 * range && covered < 1.5 * range) return true;
  }
  return false;
}

std::optional<measure::Diagnosis> if_cycle_is_aliased(const measure::History& history,
                                                      const theory::LimitCycle& cycle) {
  const double period = cycle.period / cycle.loops;
  if (history.kept.interval() < period / 4 || !spans_cycle(history, cycle)) return std::nullopt;
  return measure::Diagnosis{
      measure::Regime::limit_cycle,
      fmt::format("The run covers the range of the rate equations' limit cycle, but its records are too far apart to "
                  "time a period near {:.3g}. Set record.every to {:.2g} or less.",
                  period, period / 20)};
}

/// An orbit about a centre, or a slowly damped one, keeps its amplitude for a while too.
std::optional<measure::Diagnosis> if_cycle_is_passing(const measure::Cycle& cycle,
                                                      const theory::MeanField& mean_field) {
  if (!mean_field.omega || !mean_field.gamma || *mean_field.gamma < 0) return std::nullopt;
  constexpr double decay_times_to_tell = 20;
  const double duration = static_cast<double>(cycle.cycles) * cycle.period.value;
  if (*mean_field.gamma * duration > decay_times_to_tell) return std::nullopt;
  const std::string reason =
      *mean_field.gamma == 0
          ? "the rate equations have a closed orbit at every amplitude, among which noise makes it wander"
          : fmt::format(
                "the rate equations damp it in a time of {:.3g}, and a stationary state needs a run.time of many such",
                1 / *mean_field.gamma);
  return measure::Diagnosis{
      measure::Regime::unclear,
      fmt::format(
          "The run fits no regime, so it gets no stationary number. It oscillates with a period near {:.3g}, but {}.",
          cycle.period.value, reason)};
}

/// The share of the records at which the run is nearer to another stable point than to that of mean field. Distances
/// are between the roots of the densities, so that a rare species counts too.
double share_near_other_points(const measure::History& history, const theory::Predictions& theory) {
  std::vector<theory::Densities> points{theory.mean_field.value().density};
  for (const theory::ListedPoint& point : theory.fixed_points.value_or(std::vector<theory::ListedPoint>())) {
    if (!point.reported && !point.in_continuum && point.linear.stability == theory::Stability::stable)
      points.push_back(point.density);
  }
  if (points.size() == 1 || history.first >= history.kept.even_records()) return 0;
  const double volume = history.kept.volume();
  double records = 0;
  double elsewhere = 0;
  measure::for_each_replica(history.kept, [&](Index, const measure::ReplicaTotals& totals) {
    for (std::size_t t = history.first; t < totals.front().size(); ++t) {
      const auto distance = [&](const theory::Densities& point) {
        double sum = 0;
        for (std::size_t a = 0; a < point.size(); ++a) {
          if (point[a])
            sum += std::pow(std::sqrt(*point[a]) - std::sqrt(static_cast<double>(totals[a][t]) / volume), 2);
        }
        return sum;
      };
      ++records;
      if (std::ranges::min_element(points, {}, distance) != points.begin()) ++elsewhere;
    }
  });
  return elsewhere / records;
}

}  // namespace

std::optional<measure::Diagnosis> revised_by_theory(const measure::Diagnosis& diagnosis,
                                                    const measure::History& history,
                                                    const theory::Predictions& theory) {
  using measure::Regime;
  const Regime regime = diagnosis.regime;
  const bool may_be_alias = regime == Regime::stationary || regime == Regime::limit_cycle ||
                            regime == Regime::switching || regime == Regime::unclear;
  if (theory.limit_cycle) return may_be_alias ? if_cycle_is_aliased(history, *theory.limit_cycle) : std::nullopt;
  if (diagnosis.cycle && theory.mean_field) return if_cycle_is_passing(*diagnosis.cycle, *theory.mean_field);
  return std::nullopt;
}

std::optional<std::string> why_other_state(const measure::History& history, const theory::Predictions& theory) {
  if (!theory.mean_field) return std::nullopt;
  const theory::MeanField& mean_field = *theory.mean_field;
  for (std::size_t a = 0; a < mean_field.density.size(); ++a) {
    if (!mean_field.density[a]) continue;
    const bool persists = *mean_field.density[a] > 0;
    if (persists && history.fates.is_gone_everywhere(a)) {
      return fmt::format("its fixed point holds {}, which the run does not", theory.species[a]);
    }
    if (!persists && !history.fates.is_gone_everywhere(a) && history.averages[a].mean.value > 0) {
      return fmt::format("its fixed point has no {}, which the run holds", theory.species[a]);
    }
  }
  if (mean_field.stability == theory::Stability::unstable)
    return "its fixed point is unstable, so the run does not stay there";
  if (mean_field.turing) return "its uniform state is unstable to waves, so the run does not stay there";
  const double elsewhere = share_near_other_points(history, theory);
  if (elsewhere > 0.02) {
    return fmt::format(
        "the run spends {:.0f}% of its time nearer to another stable fixed point than to the one that its start leads "
        "to",
        100 * elsewhere);
  }
  return std::nullopt;
}

}  // namespace popfield::report
