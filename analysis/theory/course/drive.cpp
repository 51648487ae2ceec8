#include "analysis/theory/course/drive.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "analysis/theory/course/expressions.hpp"
#include "analysis/theory/course/late_form.hpp"
#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/landscape/survey.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/parts/timetable.hpp"

namespace popfield::theory {
namespace {

constexpr double most_occurrences_followed = 1e5;
/// Levers that events set from their own values may take several rounds to come back.
constexpr int most_lever_rounds = 24;

/// The levers along the timed events. One that is set from the densities is NaN: it belongs to the state.
class LeverHistory {
 public:
  explicit LeverHistory(const Model& model)
      : model_(model),
        variables_(model),
        timetable_(model.events),
        point_(variables_.size(), std::numeric_limits<double>::quiet_NaN()) {
    const Vector first = first_lever_values(model);
    for (std::size_t lever = 0; lever < first.size(); ++lever) point_[variables_.lever(lever)] = first[lever];
  }

  /// After the events of that instant. The times must rise. Empty if there are too many events before it.
  std::optional<Vector> at(double time) {
    while (!model_.levers.empty() && timetable_.next_time() <= time * (1 + 1e-10)) {
      if (++instants_ > most_occurrences_followed) return std::nullopt;
      point_[variables_.time()] = timetable_.next_time();
      for (const std::size_t event : timetable_.pass()) {
        const Vector before = point_;
        for (const LeverChange& change : model_.events[event].lever_changes) {
          const Expression& value = change.value.expression;
          point_[variables_.lever(change.lever)] = variables_.dependence_of(value).on_counts
                                                       ? std::numeric_limits<double>::quiet_NaN()
                                                       : Formula(value, variables_.names())(before);
        }
      }
    }
    const auto levers = std::span(point_).subspan(variables_.lever(0), model_.levers.size());
    return Vector(levers.begin(), levers.end());
  }

 private:
  const Model& model_;
  Variables variables_;
  Timetable timetable_;
  Vector point_;
  double instants_ = 0;
};

bool agree_to_rounding(double one, double other) {
  return !(std::abs(one - other) > 1e-9 * std::max(std::abs(one), std::abs(other)));
}

/// By variable. A lever is known if it keeps the value that the last listed event left it.
std::vector<Interval> late_ranges(const Model& model, const Variables& variables, double last_listed) {
  constexpr double vast = 1e100;
  std::vector<Interval> ranges(variables.size(), {-vast, vast});
  for (std::size_t a = 0; a < model.species.size(); ++a) ranges[a].lower = 0;
  if (!model.fields.empty()) {
    const Survey survey = survey_of(model);
    for (std::size_t field = 0; field < model.fields.size(); ++field)
      ranges[variables.field(field)] = survey.field_ranges[field];
  }
  for (int axis = 0; axis < model.lattice.dimensions(); ++axis)
    ranges[variables.coordinate(axis)] = {0, static_cast<double>(model.lattice.shape[axis] - 1)};
  const Vector levers = LeverHistory(model).at(last_listed).value_or(Vector());
  for (std::size_t lever = 0; lever < levers.size(); ++lever) {
    const auto resets = [&](const ScheduledEvent& event) {
      return std::holds_alternative<Periodically>(event.trigger) &&
             std::ranges::count(event.lever_changes, lever, &LeverChange::lever) > 0;
    };
    if (std::isfinite(levers[lever]) && std::ranges::none_of(model.events, resets))
      ranges[variables.lever(lever)] = {levers[lever], levers[lever]};
  }
  return ranges;
}

/// Tries a spread of times, sites and densities.
bool repeats(const Expression& expression, const Variables& variables, const std::vector<Interval>& ranges,
             const PeriodicDrive& drive) {
  constexpr int samples = 32;
  const Formula formula(expression, variables.names());
  double share = 0;
  const auto next_share = [&] { return share = std::fmod(share + 0.6180339887, 1.0); };
  Vector point(ranges.size());
  Vector values;
  Vector gaps;
  for (int sample = 0; sample < samples; ++sample) {
    for (std::size_t i = 0; i < point.size(); ++i) {
      const bool is_vast = ranges[i].upper - ranges[i].lower > 1e50;
      point[i] = is_vast ? next_share() : std::lerp(ranges[i].lower, ranges[i].upper, next_share());
    }
    point[variables.time()] = drive.from + drive.period * (sample + next_share()) / samples;
    values.push_back(formula(point));
    point[variables.time()] += drive.period;
    gaps.push_back(formula(point) - values.back());
  }
  return largest_magnitude(gaps) <= 1e-6 * largest_magnitude(values);
}

/// Lengthens the period, or puts off its start, until the levers repeat too.
Drive with_levers(const Model& model, const PeriodicDrive& drive) {
  LeverHistory history(model);
  std::vector<Vector> rounds;
  for (int round = 0; round <= most_lever_rounds; ++round) {
    const std::optional<Vector> levers = history.at(drive.from + round * drive.period);
    if (!levers) break;
    for (int earlier = 0; earlier < round; ++earlier) {
      if (std::ranges::equal(rounds[earlier], *levers, agree_to_rounding))
        return PeriodicDrive{(round - earlier) * drive.period, drive.from + earlier * drive.period};
    }
    rounds.push_back(*levers);
  }
  return AperiodicDrive();
}

/// To 12 digits, so that 2 pi/(2 pi/365) is 365.
double as_typed(double time) { return std::stod(fmt::format("{:.12g}", time)); }

}  // namespace

Drive drive_of(const Model& model) {
  const Variables variables(model);
  std::vector<Expression> timed = rule_expressions(model);
  std::optional<double> last_listed;
  std::vector<LateForm> forms;
  for (const ScheduledEvent& event : model.events) {
    if (std::holds_alternative<Condition>(event.trigger)) return TriggeredDrive();
    if (const auto* at = std::get_if<AtTimes>(&event.trigger); at != nullptr && !at->times.empty())
      last_listed = std::max(last_listed.value_or(0), at->times.back());
    if (const auto* every = std::get_if<Periodically>(&event.trigger)) {
      forms.push_back({std::max(every->first - every->interval, 0.0), every->interval});
      for (const Expression& effect : effect_expressions(event)) timed.push_back(effect);
    }
  }
  std::erase_if(timed, [&](const Expression& one) { return !variables.dependence_of(one).on_time; });
  if (timed.empty() && forms.empty()) return last_listed ? Drive(EndingDrive{*last_listed}) : NoDrive();

  PeriodicDrive drive{0, last_listed.value_or(0)};
  const std::vector<Interval> ranges = late_ranges(model, variables, drive.from);
  for (const Expression& expression : timed) {
    const std::optional<LateForm> form = late_form_of(expression, variables, ranges);
    if (!form || form->slope != 0) return AperiodicDrive();
    forms.push_back(*form);
  }
  for (const LateForm& form : forms) {
    const std::optional<double> period = common_period(drive.period, form.period);
    if (!period) return AperiodicDrive();
    drive = {*period, std::max(drive.from, as_typed(form.from))};
  }
  if (drive.period == 0) return drive.from > 0 || last_listed ? Drive(EndingDrive{drive.from}) : NoDrive();
  if (std::abs(as_typed(drive.period) - drive.period) < 1e-15 * drive.period) drive.period = as_typed(drive.period);
  const auto is_verified = [&](const Expression& one) { return repeats(one, variables, ranges, drive); };
  return std::ranges::all_of(timed, is_verified) ? with_levers(model, drive) : AperiodicDrive();
}

}  // namespace popfield::theory
