#include "analysis/measure/setting/run_drive.hpp"

#include <fmt/format.h>

#include <algorithm>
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

/// The fundamental as a complex number of size 1, with all but the time and the levers at `sample`.
std::optional<std::complex<double>> fundamental_of(const Expression& rate, const Model& model,
                                                   const theory::PeriodicDrive& drive, double sample) {
  const Variables variables(model);
  const Formula formula(rate, variables.names());
  std::vector<double> point(variables.size(), sample);
  const std::vector<double> levers = first_lever_values(model);
  for (std::size_t lever = 0; lever < levers.size(); ++lever) point[variables.lever(lever)] = levers[lever];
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
  if (model.run.method == Method::split) start = std::max(*start, Timetable({}, model.run.step).moved(*start));
  if (*start <= std::max(0.75 * end, from.value_or(0))) drive.settled_from = start;
  return drive;
}

DriveClock clock_of(const Model& model, const theory::PeriodicDrive& drive) {
  for (const auto& [name, rate] : named_rates(model)) {
    const auto one = fundamental_of(rate, model, drive, 1);
    const auto other = fundamental_of(rate, model, drive, 0.37);
    if (!one || !other || std::abs(*one - *other) > 1e-6) continue;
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
