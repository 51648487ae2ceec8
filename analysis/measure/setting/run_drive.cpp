#include "analysis/measure/setting/run_drive.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <variant>
#include <vector>

#include "lattice/model/expression/formula.hpp"
#include "lattice/model/parts/timetable.hpp"
#include "lattice/model/traits.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::measure {
namespace {

Model with_events_until(double end, Model model) {
  const double last = last_of_instant(end);
  for (ScheduledEvent& event : model.events) {
    auto* listed = std::get_if<AtTimes>(&event.trigger);
    if (listed != nullptr) std::erase_if(listed->times, [&](double time) { return time > last; });
  }
  std::erase_if(model.events, [&](const ScheduledEvent& event) {
    if (const auto* listed = std::get_if<AtTimes>(&event.trigger)) return listed->times.empty();
    const auto* periodic = std::get_if<Periodically>(&event.trigger);
    return periodic != nullptr && periodic->first > last;
  });
  return model;
}

bool names_unknown_value(const Expression& expression, const Variables& variables, const std::vector<double>& point) {
  return std::ranges::any_of(expression.names(), [&](const std::string& name) {
    return std::isnan(point[std::ranges::find(variables.names(), name) - variables.names().begin()]);
  });
}

/// By lever, after the events at listed times up to `end`. NaN if it follows a density, or other events set it.
std::vector<double> levers_after(double end, const Model& model) {
  const Variables variables(model);
  std::vector<double> point(variables.size(), NAN);
  std::vector<double> levers = first_lever_values(model);
  std::vector<ScheduledEvent> listed;
  std::vector<std::size_t> restless;
  for (const ScheduledEvent& event : model.events) {
    if (std::holds_alternative<AtTimes>(event.trigger)) {
      listed.push_back(event);
    } else {
      for (const LeverChange& change : event.lever_changes) restless.push_back(change.lever);
    }
  }
  for (const std::size_t lever : restless) levers[lever] = NAN;
  for (const Occurrence& occurrence : occurrences_until(listed, end)) {
    for (std::size_t lever = 0; lever < levers.size(); ++lever) point[variables.lever(lever)] = levers[lever];
    point[variables.time()] = occurrence.time;
    for (const LeverChange& change : listed[occurrence.event].lever_changes) {
      const Expression& value = change.value.expression;
      levers[change.lever] =
          names_unknown_value(value, variables, point) ? NAN : Formula(value, variables.names())(point);
    }
    for (const std::size_t lever : restless) levers[lever] = NAN;
  }
  return levers;
}

/// Probes 0 and 1 lie in opposite corners, and the others are spread between them.
std::vector<double> probe_point(int probe, const Model& model, const std::vector<double>& levers) {
  constexpr std::array<double, max_dimensions> primes{2, 3, 5, 7, 11, 13};
  const Variables variables(model);
  std::vector<double> point(variables.size(), probe % 2 == 0 ? 1 : 0.37);
  for (std::size_t lever = 0; lever < levers.size(); ++lever) point[variables.lever(lever)] = levers[lever];
  for (int axis = 0; axis < model.lattice.dimensions(); ++axis) {
    const auto length = static_cast<double>(model.lattice.shape[axis]);
    const double share = std::fmod(probe * std::sqrt(primes[axis]), 1);
    point[variables.coordinate(axis)] = probe == 1 ? length - 1 : std::floor(share * length);
  }
  return point;
}

/// The fundamental as a complex number of size 1, with all but the time as in `point`.
std::optional<std::complex<double>> fundamental_of(const Formula& formula, const Variables& variables,
                                                   const theory::PeriodicDrive& drive, std::vector<double> point) {
  constexpr int nodes = 7200;
  const double start = std::ceil(drive.from / drive.period);
  std::complex<double> sum;
  double size = 0;
  for (int node = 0; node < nodes; ++node) {
    const double phase = (node + 0.5) / nodes;
    point[variables.time()] = (start + phase) * drive.period;
    const double value = std::max(formula(point), 0.0);
    sum += value * std::polar(1.0, 2 * std::numbers::pi * phase);
    size += value;
  }
  if (!std::isfinite(size) || !(std::abs(sum) > 1e-6 * size)) return std::nullopt;
  return sum / std::abs(sum);
}

/// That of the probes at which the rate has one, if they agree.
std::optional<std::complex<double>> common_fundamental(const Expression& rate, const Model& model,
                                                       const theory::PeriodicDrive& drive,
                                                       const std::vector<double>& levers) {
  const Variables variables(model);
  const Dependence dependence = variables.dependence_of(rate);
  if (!dependence.on_time || names_unknown_value(rate, variables, probe_point(0, model, levers))) return std::nullopt;
  const Formula formula(rate, variables.names());
  std::optional<std::complex<double>> common;
  for (int probe = 0; probe < (dependence.on_site ? 64 : 2); ++probe) {
    const auto own = fundamental_of(formula, variables, drive, probe_point(probe, model, levers));
    if (own && common && std::abs(*own - *common) > 1e-6) return std::nullopt;
    if (!common) common = own;
  }
  return common;
}

std::vector<std::pair<std::string, Expression>> named_rates(const Model& model) {
  std::vector<std::pair<std::string, Expression>> rates;
  for (const Reaction& reaction : model.reactions) {
    const auto* law = std::get_if<VaryingRate>(&reaction.law);
    if (law != nullptr) rates.emplace_back("the rate of " + reaction.equation, law->expression);
  }
  for (const Species& species : model.species) {
    for (const WrittenExpression& hop : species.hops)
      rates.emplace_back(fmt::format("the hop rate {} of {}", hop.text, species.name), hop.expression);
  }
  for (const auto& [axis, walls] : model.lattice.ends) {
    for (const Wall& wall : walls) {
      for (const WrittenExpression& density : wall.reservoir)
        rates.emplace_back("the reservoir's density " + density.text, density.expression);
    }
  }
  return rates;
}

}  // namespace

std::optional<double> RunDrive::period() const {
  const auto* periodic = std::get_if<theory::PeriodicDrive>(&kind);
  if (periodic == nullptr || !settled_from) return std::nullopt;
  return periodic->period;
}

RunDrive drive_in_run(const Model& model, double end, std::optional<double> from) {
  if (const ModelTraits traits(model); !traits.has(Feature::timed_rates) && !traits.has(Feature::events)) return {};
  RunDrive drive{theory::drive_of(with_events_until(end, model)), std::nullopt};
  std::optional<double> start;
  if (std::holds_alternative<theory::NoDrive>(drive.kind)) start = 0;
  if (const auto* ending = std::get_if<theory::EndingDrive>(&drive.kind)) start = ending->last_change;
  if (const auto* periodic = std::get_if<theory::PeriodicDrive>(&drive.kind)) start = periodic->from;
  if (!start) return drive;
  if (model.run.has_step()) start = std::max(*start, Timetable({}, model.run.step).moved(*start));
  if (*start <= std::max(0.75 * end, from.value_or(0))) drive.settled_from = start;
  return drive;
}

DriveClock clock_of(const Model& model, const theory::PeriodicDrive& drive) {
  const std::vector<double> levers = levers_after(drive.from, model);
  for (const auto& [name, rate] : named_rates(model)) {
    const auto one = common_fundamental(rate, model, drive, levers);
    if (!one) continue;
    const double turns = std::round(1e9 * std::arg(*one) / (2 * std::numbers::pi)) / 1e9;
    return {"the peak of " + name, drive.period * (turns - std::floor(turns))};
  }
  for (std::size_t index = 0; index < model.events.size(); ++index) {
    const auto* periodic = std::get_if<Periodically>(&model.events[index].trigger);
    if (periodic != nullptr && periodic->interval > 0.75 * drive.period)
      return {fmt::format("event {}", index + 1), std::fmod(periodic->first, drive.period)};
  }
  return {"the start of a period", 0};
}

}  // namespace popfield::measure
