#include "lattice/split/rates/ranges.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

#include "lattice/domain/noise_path.hpp"
#include "lattice/landscape/survey.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/random/generator.hpp"
#include "lattice/split/rates/operations.hpp"

namespace popfield::split {
namespace {

constexpr double unbounded = 1e300;
constexpr int most_firings_followed = 20000;
constexpr int most_bisections = 1000;
constexpr int steepness_samples = 2000;

/// A range that holds no number, or an infinite one, is a fault of the run and widens nothing.
void widen_to(Interval& range, const Interval& other) {
  if (std::isfinite(other.lower)) range.lower = std::min(range.lower, other.lower);
  if (std::isfinite(other.upper)) range.upper = std::max(range.upper, other.upper);
}

std::vector<double> firing_times(const Trigger& trigger, double end) {
  std::vector<double> times;
  if (const auto* listed = std::get_if<AtTimes>(&trigger)) times = listed->times;
  if (const auto* periodic = std::get_if<Periodically>(&trigger)) {
    for (int turn = 0; turn < most_firings_followed && periodic->first + turn * periodic->interval <= end; ++turn)
      times.push_back(periodic->first + turn * periodic->interval);
  }
  std::erase_if(times, [&](double time) { return time > end; });
  return times;
}

/// The point that lies a share of the way through each range.
std::vector<double> point_within(const std::vector<Interval>& box, double share) {
  std::vector<double> point;
  point.reserve(box.size());
  for (const Interval& range : box) point.push_back(std::lerp(range.lower, range.upper, share));
  return point;
}

}  // namespace

VariableRanges::VariableRanges(const Model& model) : variables_(model), ranges_(variables_.size(), {0, unbounded}) {
  for (std::uint32_t noise = 0; noise < model.noises.size(); ++noise) {
    const auto [one, other] = NoisePath(model.noises[noise], noise).range();
    ranges_[variables_.noise(noise)] = {std::min(one, other), std::max(one, other)};
  }
  if (!model.fields.empty()) {
    const Survey survey = survey_of(model);
    for (std::size_t field = 0; field < model.fields.size(); ++field)
      ranges_[variables_.field(field)] = survey.field_ranges[field];
  }
  const std::vector<double> levers = first_lever_values(model);
  for (std::size_t lever = 0; lever < levers.size(); ++lever)
    ranges_[variables_.lever(lever)] = {levers[lever], levers[lever]};
  for (int axis = 0; axis < model.lattice.dimensions(); ++axis)
    ranges_[variables_.coordinate(axis)].upper = static_cast<double>(model.lattice.shape[axis] - 1);
  typical_point_ = point_within(ranges_, 0.5);
  typical_point_[variables_.time()] = 0;
  for (std::size_t species = 0; species < model.species.size(); ++species)
    typical_point_[species] = std::max(model.initial_density(species), 1 / model.lattice.volume);
}

VariableRanges VariableRanges::for_ever(const Model& model) {
  VariableRanges all(model);
  for (std::size_t lever = 0; lever < model.levers.size(); ++lever) {
    Interval& range = all.ranges_[all.variables_.lever(lever)];
    range = {range.lower < 0 ? -unbounded : 0, unbounded};
  }
  // A lever that may turn negative can take others with it, one in each round.
  for (std::size_t round = 0; round < model.levers.size(); ++round) {
    for (const ScheduledEvent& event : model.events) {
      for (const auto& [lever, value] : event.lever_changes) {
        if (!all.is_never_negative(value.expression)) all.ranges_[all.variables_.lever(lever)].lower = -unbounded;
      }
    }
  }
  return all;
}

VariableRanges VariableRanges::of_run(const Model& model, const std::vector<double>& densities) {
  VariableRanges all(model);
  for (std::size_t species = 0; species < densities.size(); ++species)
    all.ranges_[species] = {densities[species], densities[species]};
  all.ranges_[all.variables_.time()].upper = model.run.time.value_or(unbounded);
  all.follow_timed_events(model);
  all.allow_for_conditional_events(model);
  return all;
}

void VariableRanges::follow_timed_events(const Model& model) {
  std::multimap<double, const ScheduledEvent*> firings;
  for (const ScheduledEvent& event : model.events) {
    if (event.lever_changes.empty()) continue;
    for (const double time : firing_times(event.trigger, ranges_[variables_.time()].upper))
      firings.emplace(time, &event);
  }
  std::vector<double> state = point_within(ranges_, 0);
  for (const auto& [time, event] : firings) {
    state[variables_.time()] = time;
    const std::vector<double> before = state;
    for (const auto& [lever, value] : event->lever_changes) {
      const double found = Formula(value.expression, variables_.names())(before);
      state[variables_.lever(lever)] = found;
      widen_to(ranges_[variables_.lever(lever)], {found, found});
    }
  }
}

void VariableRanges::allow_for_conditional_events(const Model& model) {
  for (const ScheduledEvent& event : model.events) {
    if (!std::holds_alternative<Condition>(event.trigger)) continue;
    for (const auto& [lever, value] : event.lever_changes)
      widen_to(ranges_[variables_.lever(lever)], bounds(value.expression));
  }
}

Interval VariableRanges::bounds(const Expression& expression) const {
  return Formula(expression, variables_.names()).bounds(ranges_);
}

bool VariableRanges::is_never_negative(const Expression& expression) const { return bounds(expression).lower >= 0; }

double VariableRanges::typical(const Expression& expression) const {
  const double value = Formula(expression, variables_.names())(typical_point_);
  return std::isfinite(value) ? std::abs(value) : 0;
}

/// Branch and bound: the box with the highest bound is halved, along each variable in turn.
double VariableRanges::peak(const Expression& expression) const {
  struct Part {
    std::vector<Interval> box;
    std::size_t next_axis = 0;
  };
  const Formula formula(expression, variables_.names());
  const auto is_coordinate = [&](std::size_t axis) { return axis > variables_.time(); };
  std::multimap<double, Part, std::greater<>> parts;
  double met = 0;
  const auto add = [&](Part part) {
    for (const double share : {0.0, 1.0}) {
      if (const double value = formula(point_within(part.box, share)); std::isfinite(value)) met = std::max(met, value);
    }
    const double bound = formula.bounds(part.box).upper;
    parts.emplace(bound, std::move(part));
  };
  add({ranges_});
  for (int round = 0; round < most_bisections && parts.begin()->first > met * (1 + 1e-9); ++round) {
    const Part& highest = parts.begin()->second;
    std::optional<std::size_t> cut;
    for (std::size_t turn = 0; turn < ranges_.size() && !cut; ++turn) {
      const std::size_t axis = (highest.next_axis + turn) % ranges_.size();
      if (formula.uses(axis) && std::isnormal(highest.box[axis].upper - highest.box[axis].lower)) cut = axis;
    }
    if (!cut) break;
    Part below{highest.box, *cut + 1};
    Part above = below;
    parts.erase(parts.begin());
    const double middle = (below.box[*cut].lower + below.box[*cut].upper) / 2;
    below.box[*cut].upper = is_coordinate(*cut) ? std::floor(middle) : middle;
    above.box[*cut].lower = is_coordinate(*cut) ? std::floor(middle) + 1 : middle;
    add(std::move(below));
    add(std::move(above));
  }
  const double bound = parts.begin()->first;
  return std::isfinite(bound) && bound > met * (1 + 1e-9) ? bound : met;
}

double VariableRanges::steepness(const Expression& expression) const {
  const Formula formula(expression, variables_.names());
  Generator random(RandomKey().block(0, 0));
  std::vector<double> point(ranges_.size());
  double highest = 0;
  double steepest = 0;
  for (int sample = 0; sample < steepness_samples; ++sample) {
    for (std::size_t axis = 0; axis < point.size(); ++axis)
      point[axis] = std::lerp(ranges_[axis].lower, ranges_[axis].upper, formula.uses(axis) ? random.uniform() : 0);
    const double value = formula(point);
    const double slope = std::abs(formula.slope(point, variables_.time()));
    if (!std::isfinite(value + slope) || value <= 0) continue;
    highest = std::max(highest, value);
    steepest = std::max(steepest, slope);
  }
  return highest > 0 ? steepest / highest : 0;
}

std::optional<double> VariableRanges::period(const Expression& expression) const {
  using enum algebra::Operation;
  double frequency = 0;
  for (const AppliedOperation& part : find_operations(expression, {sin, cos, tan, modulo, floor, round})) {
    const bool is_angle = part.operation == sin || part.operation == cos || part.operation == tan;
    const Expression turn =
        part.operation == modulo ? part.second : Expression::constant(is_angle ? 2 * std::numbers::pi : 1);
    const Formula turns(part.first / turn, variables_.names());
    for (const double share : {0.25, 0.5, 1.0}) {
      const double pace = std::abs(turns.slope(point_within(ranges_, share), variables_.time()));
      if (std::isfinite(pace)) frequency = std::max(frequency, pace);
    }
  }
  return frequency > 0 ? std::optional(1 / frequency) : std::nullopt;
}

}  // namespace popfield::split
