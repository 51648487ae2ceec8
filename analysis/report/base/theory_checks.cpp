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

/// Between the roots of the densities, so that a rare species counts too.
double distance_to(const theory::Densities& point, const measure::StationaryState& state) {
  double distance = 0;
  for (std::size_t a = 0; a < point.size(); ++a) {
    if (point[a] && state.density[a])
      distance = std::hypot(distance, std::sqrt(*point[a]) - std::sqrt(state.density[a]->value));
  }
  return distance;
}

bool is_nearer_to_another_point(const measure::StationaryState& state, const theory::Predictions& theory) {
  if (!theory.fixed_points) return false;
  const double own = distance_to(theory.mean_field.value().density, state);
  return std::ranges::any_of(*theory.fixed_points, [&](const theory::ListedPoint& point) {
    const bool is_rival = !point.reported && !point.in_continuum && point.linear.stability == theory::Stability::stable;
    return is_rival && distance_to(point.density, state) < own;
  });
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

std::optional<std::string> why_other_state(const measure::History& history, const measure::StationaryState& state,
                                           const theory::Predictions& theory) {
  if (!theory.mean_field) return std::nullopt;
  const theory::MeanField& mean_field = *theory.mean_field;
  for (std::size_t a = 0; a < mean_field.density.size(); ++a) {
    if (!mean_field.density[a]) continue;
    const bool persists = *mean_field.density[a] > 0;
    if (persists && history.fates.is_gone_everywhere(a)) {
      return fmt::format("its fixed point holds {}, which the run does not", theory.species[a]);
    }
    if (!persists && state.density[a] && state.density[a]->value > 0) {
      return fmt::format("its fixed point has no {}, which the run holds", theory.species[a]);
    }
  }
  if (mean_field.stability == theory::Stability::unstable)
    return "its fixed point is unstable, so the run does not stay there";
  if (mean_field.turing) return "its uniform state is unstable to waves, so the run does not stay there";
  if (is_nearer_to_another_point(state, theory))
    return "the run has settled near another stable fixed point than the one that its start leads to";
  return std::nullopt;
}

}  // namespace popfield::report
