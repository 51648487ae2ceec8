#include "analysis/theory/course/path.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <variant>

#include "analysis/theory/course/expressions.hpp"

namespace popfield::theory {
namespace {

constexpr double exploded_density = 1e100;
constexpr int most_rounds_in_an_instant = 100;
/// Of the time at which a condition turns true.
constexpr double crossing_resolution = 1e-11;

/// One site has few equations, and can afford a matrix and many digits.
bool has_few_equations(const SiteGrid& grid) {
  return grid.size() == 1 || grid.size() * grid.model().species.size() <= 24;
}

/// Where work is short, it is better spent on reaching the end than on the sixth digit.
double path_tolerance(const SiteGrid& grid, Work budget) {
  if (has_few_equations(grid)) return 1e-9;
  return budget > 1e6 * static_cast<double>(grid.size() * grid.model().species.size()) ? 1e-7 : 1e-5;
}

std::vector<Expression> watched_expressions(const Model& model) {
  std::vector<Expression> all = rule_expressions(model);
  for (const ScheduledEvent& event : model.events) {
    if (const auto* when = std::get_if<Condition>(&event.trigger)) all.push_back(when->test.expression);
  }
  if (model.run.stop) all.push_back(model.run.stop->test.expression);
  return all;
}

/// As in a run: only the exact method on one site watches them between the records.
std::optional<Progression> times_of_tests(const Model& model) {
  if (model.lattice.well_mixed() && model.run.method == Method::exact) return std::nullopt;
  const double interval = model.record.every.value_or(model.run.time.value_or(0) / 1000);
  if (!(interval > 0)) return std::nullopt;
  return Progression(0, interval);
}

Vector at_time_zero(Vector densities) {
  densities.push_back(0);
  return densities;
}

}  // namespace

Path::Path(SiteGrid& grid, const ChannelTable& channels, const std::vector<Reach>& reaches, double last_time,
           double steady_from, Work budget)
    : grid_(grid),
      equations_(grid, channels, reaches),
      changes_(grid),
      watch_(grid, watched_expressions(grid.model()), last_time, budget),
      timetable_(grid.model().events),
      integrator_(equations_, at_time_zero(changes_.start()), path_tolerance(grid, budget),
                  has_few_equations(grid) ? OdeIntegrator::Method::rosenbrock : OdeIntegrator::Method::chebyshev),
      test_times_(times_of_tests(grid.model())),
      levers_(first_lever_values(grid.model())),
      last_time_(last_time),
      steady_from_(steady_from),
      budget_(budget),
      longest_step_(last_time),
      first_firings_(grid.model().events.size()) {
  const Model& model = grid.model();
  const auto add_test = [&](std::optional<std::size_t> event, const Condition& condition) {
    const Expression& test = condition.test.expression;
    const auto equalities = std::ranges::count(test.tree().steps, algebra::Operation::equal, &algebra::Step::operation);
    tests_.push_back({event, Formula(test, grid.variables().names()), equalities > 0});
  };
  for (std::size_t event = 0; event < model.events.size(); ++event) {
    if (const auto* when = std::get_if<Condition>(&model.events[event].trigger)) add_test(event, *when);
  }
  if (model.run.stop) add_test({}, *model.run.stop);
  if (!has_few_equations(grid) && last_time > 0) integrator_.suggest_step(1e-7 * last_time);
  if (timetable_.next_time() > 0) act({});
}

double Path::next_test_time() const {
  const bool is_due = test_times_ && !tests_.empty() && !is_settled_;
  return is_due ? (*test_times_)[tests_done_] : std::numeric_limits<double>::infinity();
}

CourseEnd Path::advance_to(double target) {
  while (!stop_time_) {
    const double instant = std::min(timetable_.next_time(), next_test_time());
    if (instant > last_of_instant(target)) break;
    const CourseEnd end = flow_to(std::min(instant, target));
    if (end != CourseEnd::complete || stop_time_) return end;
    if (next_test_time() <= last_of_instant(instant)) ++tests_done_;
    act(timetable_.next_time() <= last_of_instant(instant) ? timetable_.pass() : std::vector<std::size_t>());
  }
  return flow_to(target);
}

CourseEnd Path::flow_to(double target) {
  while (true) {
    const auto is_tame = [](double density) { return std::abs(density) < exploded_density; };
    if (acts_without_end_ || !std::ranges::all_of(densities(), is_tame)) return CourseEnd::blows_up;
    if (time() >= target || stop_time_ || is_settled_) return CourseEnd::complete;
    if (time() >= window_end_) {
      const Window window = watch_.window_from({time(), levers_});
      window_end_ = window.end;
      equations_.set_window(window);
      Vector state = integrator_.state();
      state.back() = time();
      integrator_.jump_to(state, time());
    }
    if (work() > budget_) return CourseEnd::out_of_work;
    if (integrator_.has_stalled()) return CourseEnd::blows_up;
    try_step(std::min(target, window_end_));
    other_work_ += static_cast<Work>(densities().size());
    is_settled_ = has_settled();
  }
}

/// A step across which a condition changes is taken back and halved, until it is as short as the resolution.
void Path::try_step(double target) {
  if (tests_.empty() || test_times_) {
    integrator_.try_step(target);
    return;
  }
  const double start = time();
  const double resolution = crossing_resolution * std::max(start, 1e-6 * last_time_);
  const Vector state = integrator_.state();
  const Vector before = test_arguments();
  if (!integrator_.try_step(std::min(target, start + std::max(longest_step_, resolution / 2)))) return;
  other_work_ += 3 * static_cast<Work>(state.size()) + 500 * static_cast<Work>(tests_.size());
  const Vector after = test_arguments();
  const bool is_resolved = time() - start <= resolution;
  bool must_halve = false;
  for (Test& test : tests_) must_halve = may_hide_a_change(test, before, after, is_resolved) || must_halve;
  if (must_halve && !is_resolved) {
    longest_step_ = (time() - start) / 2;
    integrator_.jump_to(state, start);
    return;
  }
  longest_step_ = std::min(1.5 * longest_step_, last_time_);
  act({});
}

/// A species stands for its count on the whole lattice.
Vector Path::test_arguments() const {
  const Variables& variables = grid_.variables();
  Vector point = grid_.means(densities());
  for (double& count : point) {
    // What only fades is never gone, though the integrator's last digits may change its sign.
    count = std::abs(count) * grid_.open_count() * grid_.model().lattice.volume;
    if (std::abs(count - std::round(count)) < 1e-13 * count) count = std::round(count);
  }
  point.resize(variables.size());
  for (std::size_t lever = 0; lever < levers_.size(); ++lever) point[variables.lever(lever)] = levers_[lever];
  point[variables.time()] = time();
  return point;
}

bool Path::may_hide_a_change(Test& test, const Vector& before, const Vector& after, bool is_resolved) const {
  if ((test.formula(after) != 0) != test.was_true) return true;
  std::vector<Interval> box;
  bool moves_far = false;
  for (std::size_t i = 0; i < after.size(); ++i) {
    const auto [least, most] = std::minmax(before[i], after[i]);
    box.push_back({least, most, std::isnan(least + most)});
    moves_far = moves_far || (test.formula.uses(i) && most - least > 1e-2 * std::abs(most));
  }
  const Interval range = test.formula.bounds(box);
  if (!(range.lower < range.upper)) return false;
  test.is_touched = test.has_equality && is_resolved && !test.was_true;
  // Bounds take each count on its own, so they never rule out a change in a condition on a conserved sum.
  return moves_far || test.has_equality;
}

/// Whether it has turned true since it was last tested.
bool Path::has_turned(Test& test, const Vector& arguments) {
  const bool is_true = test.formula(arguments) != 0;
  const bool turned = (is_true || test.is_touched) && !test.was_true;
  test.was_true = is_true;
  test.is_touched = false;
  return turned;
}

/// As in a run: all that are due act in the order of the file, then those that they set off, and `stop` is tested last.
void Path::act(std::vector<std::size_t> due) {
  for (int round = 0; round < most_rounds_in_an_instant; ++round) {
    const Vector arguments = tests_.empty() ? Vector() : test_arguments();
    for (Test& test : tests_) {
      if (!test.event || !has_turned(test, arguments)) continue;
      due.push_back(*test.event);
      if (!first_firings_[*test.event]) first_firings_[*test.event] = time();
    }
    if (due.empty()) {
      if (grid_.model().run.stop && has_turned(tests_.back(), arguments)) stop_time_ = time();
      return;
    }
    std::ranges::sort(due);
    for (const std::size_t event : std::exchange(due, {})) apply(event);
  }
  acts_without_end_ = true;
}

void Path::apply(std::size_t event) {
  Vector state = integrator_.state();
  Moment moment{time(), levers_};
  changes_.apply(event, moment, std::span(state).first(state.size() - 1));
  if (moment.levers != levers_) {
    levers_ = moment.levers;
    equations_.set_levers(levers_);
    watch_.forget_jumps();
    window_end_ = time();
  }
  integrator_.jump_to(state, time());
  other_work_ += 20 * static_cast<Work>(state.size()) + 300;
}

/// Whether the change over the last span, made again until the last time, would be negligible.
bool Path::has_settled() {
  if (time() <= steady_from_ || time() - steady_from_ < 1.5 * (earlier_time_ - steady_from_)) return false;
  const Vector& state = integrator_.state();
  const double spans_left = std::max((last_time_ - time()) / (time() - earlier_time_), 1.0);
  // Over a shorter span, a change that matters by the last time could hide in the rounding.
  bool is_still = !earlier_.empty() && spans_left < 1e6;
  Vector scale(state.size());
  equations_.scales(state, scale);
  const double allowed = (has_few_equations(grid_) ? 1e-7 : 1e-5) / spans_left;
  for (std::size_t i = 0; is_still && i + 1 < state.size(); ++i) {
    const bool is_gone = scale[i] + std::abs(earlier_[i]) < 100 * negligible_entry;
    is_still = is_gone || std::abs(state[i] - earlier_[i]) <= allowed * scale[i];
  }
  earlier_ = state;
  earlier_time_ = time();
  return is_still;
}

}  // namespace popfield::theory
