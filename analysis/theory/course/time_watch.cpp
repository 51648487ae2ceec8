#include "analysis/theory/course/time_watch.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "analysis/theory/course/expressions.hpp"

namespace popfield::theory {
namespace {

constexpr double no_jump = std::numeric_limits<double>::infinity();
constexpr double unknown_jump = -1;

bool is_stepped(algebra::Operation operation) {
  using enum algebra::Operation;
  return operation == less || operation == less_equal || operation == equal || operation == sign ||
         operation == floor || operation == round;
}

/// Whether it is as plain as its operands.
bool only_combines(algebra::Operation operation) {
  using enum algebra::Operation;
  return operation == add || operation == subtract || operation == multiply || operation == negate ||
         operation == choose || operation == both || operation == either;
}

}  // namespace

class TimeWatch::Curve {
 public:
  Curve(const SiteGrid& grid, const SiteFormula& part, const Moment& moment, Index site, Work& work)
      : part_(part), time_(grid.variables().time()), point_(grid.arguments(part, moment, site)), work_(work) {
    for (const double value : point_) box_.push_back({value, value, std::isnan(value)});
  }

  double at(double time) {
    point_[time_] = time;
    return part_.formula(point_);
  }

  Interval between(double first, double last) {
    work_ += 600;
    box_[time_] = {first, last};
    return part_.formula.bounds(box_);
  }

  /// Whether it rises or falls without a turn and without a sudden step.
  bool is_plain(double first, double last) {
    constexpr double inner_share = 0.382;  // No pulse is symmetric about this by design.
    const double start = at(first);
    const double end = at(last);
    const Interval range = between(first, last);
    if (!std::isfinite(start) && !std::isfinite(end)) return true;
    if (!std::isfinite(start) || !std::isfinite(end)) return false;
    const double slack = 0.3 * std::abs(end - start) + 0.02 * std::max(std::abs(start), std::abs(end)) + 1e-12;
    const double bend = at(std::lerp(first, last, inner_share)) - std::lerp(start, end, inner_share);
    return !(std::abs(bend) > slack || range.lower < std::min(start, end) - slack ||
             range.upper > std::max(start, end) + slack);
  }

 private:
  const SiteFormula& part_;
  std::size_t time_;
  Vector point_;
  std::vector<Interval> box_;
  Work& work_;
};

TimeWatch::TimeWatch(SiteGrid& grid, const std::vector<Expression>& expressions, double last_time, Work budget)
    : grid_(grid), last_time_(last_time), length_(last_time), budget_(budget) {
  std::vector<Expression> known;
  const auto watch = [&](Kind kind, const Expression& expression) {
    if (std::ranges::find(known, expression) != known.end()) return;
    known.push_back(expression);
    SiteFormula value = grid.compile(expression);
    std::vector<Index> places = grid.distinct_places(value);
    parts_.push_back({kind, std::move(value), std::move(places), {}});
  };
  for (const Expression& whole : expressions) {
    if (!grid.variables().dependence_of(whole).on_time) continue;
    const std::vector<Expression> parts = parts_of(whole);
    for (std::size_t node = 0; node < parts.size(); ++node) {
      const algebra::Step* step = step_of(whole, node);
      const Dependence on = grid.variables().dependence_of(parts[node]);
      if (step == nullptr || !on.on_time || on.on_counts || only_combines(step->operation)) continue;
      const Expression& second = parts[step->operands[1]];
      if (step->operation == algebra::Operation::modulo) {
        watch(Kind::sawtooth, parts[step->operands[0]] / second);
      } else if (step->operation != algebra::Operation::divide || grid.variables().dependence_of(second).on_time) {
        watch(is_stepped(step->operation) ? Kind::stepped : Kind::smooth, parts[node]);
      }
    }
  }
  forget_jumps();
}

void TimeWatch::forget_jumps() {
  for (Part& part : parts_) part.next_jumps.assign(part.kind == Kind::smooth ? 0 : part.places.size(), unknown_jump);
}

double TimeWatch::resolution(double time) const { return 1e-14 * std::max(time, 1e-9 * last_time_); }

/// It jumps within the resolution after the result.
double TimeWatch::next_jump(Curve& curve, Kind kind, double from) {
  double length = last_time_ - from;
  while (from < last_time_ && work_ <= budget_) {
    const Interval range = curve.between(from, from + length);
    const bool is_level =
        kind == Kind::sawtooth ? !(std::floor(range.lower) < std::floor(range.upper)) : !(range.lower < range.upper);
    if (!is_level && length <= resolution(from)) return from;
    if (is_level) from += length;
    length = std::max(is_level ? 1.5 * length : length / 2, resolution(from) / 2);
  }
  return no_jump;
}

double TimeWatch::first_jump(const Moment& moment) {
  double first = no_jump;
  for (Part& part : parts_) {
    for (std::size_t place = 0; place < part.next_jumps.size(); ++place) {
      double& jump = part.next_jumps[place];
      if (jump < moment.time) {
        Curve curve(grid_, part.value, moment, part.places[place], work_);
        jump = next_jump(curve, part.kind, moment.time);
      }
      first = std::min(first, jump);
    }
    work_ += static_cast<Work>(part.next_jumps.size());
  }
  return first;
}

double TimeWatch::smooth_length(const Moment& moment, double length) {
  const double shortest = 100 * resolution(moment.time);
  for (const Part& part : parts_) {
    if (part.kind != Kind::smooth) continue;
    for (const Index site : part.places) {
      Curve curve(grid_, part.value, moment, site, work_);
      while (length > shortest && !curve.is_plain(moment.time, moment.time + length)) length /= 2;
    }
  }
  return length;
}

Window TimeWatch::window_from(const Moment& moment) {
  const double now = moment.time;
  const double jump = first_jump(moment);
  Window window{.end = last_time_, .earliest = now};
  if (jump != no_jump) {
    window.latest = std::max(jump - resolution(jump), now);
    window.end = jump + 2 * resolution(jump);
  }
  const double whole = std::min(window.latest, last_time_) - now;
  const double length = smooth_length(moment, std::min(whole, 2 * length_));
  if (length < whole) {
    length_ = length;
    window.end = now + length;
  }
  window.pace = window.end - now;
  return window;
}

}  // namespace popfield::theory
