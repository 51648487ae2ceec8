#include "analysis/theory/course/late_form.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "analysis/theory/course/expressions.hpp"
#include "lattice/model/expression/formula.hpp"

namespace popfield::theory {
namespace {

/// What is still to change by then is taken never to end.
constexpr double latest_change = 1e13;

/// A part of an expression that comes to have one value on all sites.
struct LateValue {
  double from = 0;
  double value = 0;
};

std::optional<LateValue> late_value_of(const Expression& part, const Variables& variables,
                                       std::span<const Interval> ranges) {
  const Formula formula(part, variables.names());
  std::vector<Interval> box(ranges.begin(), ranges.end());
  const auto bounds_from = [&](double time) {
    box[variables.time()] = {time, 100 * latest_change};
    return formula.bounds(box);
  };
  const auto is_fixed_from = [&](double time) {
    const Interval range = bounds_from(time);
    return range.lower == range.upper && !range.may_be_nan;
  };
  if (!is_fixed_from(latest_change)) return std::nullopt;
  double early = 0;
  double late = is_fixed_from(0) ? 0 : latest_change;
  while (late - early > 1e-15 * late && late > 1e-30) {
    const double middle = (early + late) / 2;
    (is_fixed_from(middle) ? late : early) = middle;
  }
  return LateValue{late, bounds_from(late).lower};
}

bool alternates_over(const LateForm& form, double period) {
  return form.alternates && std::lround(period / form.period) % 2 == 1;
}

class LateForms {
 public:
  LateForms(const Expression& whole, const Variables& variables, std::span<const Interval> ranges)
      : variables_(variables), ranges_(ranges), parts_(parts_of(whole)) {
    for (std::size_t node = 0; node < parts_.size(); ++node) {
      const std::optional<LateValue> value = late_value_of(parts_[node], variables, ranges);
      values_.push_back(value);
      const algebra::Step* step = step_of(whole, node);
      if (!variables.dependence_of(parts_[node]).on_time) {
        forms_.emplace_back(LateForm());
      } else if (value) {
        forms_.emplace_back(LateForm{.from = value->from});
      } else {
        forms_.push_back(step == nullptr ? LateForm{.slope = 1} : form_of(*step));
      }
    }
  }

  std::optional<LateForm> of_whole() const { return forms_.back(); }

 private:
  /// Of an operation that comes to pick one of its operands for good.
  std::optional<LateForm> picked_form(const algebra::Step& step) const {
    using algebra::Operation;
    const auto [a, b, c] = step.operands;
    std::optional<LateValue> test = values_[a];
    std::array<algebra::Node, 2> if_true_and_false{b, c};
    if (step.operation == Operation::minimum || step.operation == Operation::maximum) {
      const Expression is_less = Expression("a <= b").substituted({{"a", parts_[a]}, {"b", parts_[b]}});
      test = late_value_of(is_less, variables_, ranges_);
      if_true_and_false = step.operation == Operation::minimum ? std::array{a, b} : std::array{b, a};
    } else if (step.operation != Operation::choose) {
      return std::nullopt;
    }
    if (!test) return std::nullopt;
    std::optional<LateForm> form = forms_[if_true_and_false[test->value != 0 ? 0 : 1]];
    if (form) form->from = std::max(form->from, test->from);
    return form;
  }

  std::optional<LateForm> form_of(const algebra::Step& step) const {
    if (const std::optional<LateForm> picked = picked_form(step)) return picked;
    std::array<LateForm, 3> operands;
    LateForm joint;
    for (std::size_t place = 0; place < operands.size(); ++place) {
      const std::optional<LateForm>& own = forms_[step.operands[place]];
      const std::optional<double> period = own ? common_period(joint.period, own->period) : std::nullopt;
      if (!own || !period) return std::nullopt;
      operands[place] = *own;
      joint = {std::max(joint.from, own->from), *period};
    }
    if (std::ranges::any_of(operands, [](const LateForm& form) { return form.slope != 0; }))
      return with_slopes(step, operands[0].slope, operands[1].slope, joint);
    return joint.period == 0 ? joint : with_signs(step, operands[0], operands[1], joint);
  }

  std::optional<LateForm> with_slopes(const algebra::Step& step, double first, double second, LateForm form) const {
    using enum algebra::Operation;
    const algebra::Operation operation = step.operation;
    const std::optional<LateValue>& left = values_[step.operands[0]];
    const std::optional<LateValue>& right = values_[step.operands[1]];
    const bool is_wave = operation == sin || operation == cos;
    double cycle = 0;  // Of the operation, in its first operand.
    if (operation == add || operation == subtract) {
      form.slope = operation == add ? first + second : first - second;
      if (std::abs(form.slope) < 1e-14 * std::abs(first)) form.slope = 0;
    } else if (operation == negate) {
      form.slope = -first;
    } else if (operation == multiply && (left || right)) {
      form.slope = left ? left->value * second : (right ? first * right->value : 0);
    } else if (operation == divide && right) {
      form.slope = first / right->value;
    } else if (operation == floor || operation == round) {
      form.slope = first;
      cycle = 1;
    } else if (operation == modulo && right) {
      cycle = right->value;
    } else if (is_wave || operation == tan) {
      cycle = (is_wave ? 2 : 1) * std::numbers::pi;
    } else {
      return std::nullopt;
    }
    const std::optional<double> period = common_period(form.period, cycle == 0 ? 0 : std::abs(cycle / first));
    if (!period) return std::nullopt;
    form.alternates = is_wave && form.period == 0;
    form.period = *period;
    return form;
  }

  /// The square of a wave, or its size, has half its period.
  LateForm with_signs(const algebra::Step& step, const LateForm& first, const LateForm& second, LateForm form) const {
    using enum algebra::Operation;
    const algebra::Operation operation = step.operation;
    const bool left = alternates_over(first, form.period);
    const bool right = alternates_over(second, form.period);
    const std::optional<LateValue>& exponent = values_[step.operands[1]];
    bool is_even = false;
    if (operation == multiply || operation == divide) {
      is_even = left && right;
      form.alternates = (left && second.period == 0) || (right && first.period == 0);
    } else if (operation == add || operation == subtract || operation == negate) {
      form.alternates = left && right;
    } else if (operation == power) {
      is_even = left && exponent && std::fmod(exponent->value, 2) == 0;
    } else {
      is_even = left && (operation == abs || operation == cos || operation == cosh);
    }
    if (is_even) form.period /= 2;
    return form;
  }

  const Variables& variables_;
  std::span<const Interval> ranges_;
  std::vector<Expression> parts_;
  std::vector<std::optional<LateValue>> values_;
  std::vector<std::optional<LateForm>> forms_;
};

}  // namespace

std::optional<LateForm> late_form_of(const Expression& expression, const Variables& variables,
                                     std::span<const Interval> ranges) {
  if (!variables.dependence_of(expression).on_time) return LateForm();
  return LateForms(expression, variables, ranges).of_whole();
}

std::optional<double> common_period(double one, double other) {
  const auto [shorter, longer] = std::minmax(one, other);
  if (!std::isfinite(one + other)) return std::nullopt;
  if (shorter == 0) return longer;
  for (int multiple = 1; multiple <= 100; ++multiple) {
    const double turns = multiple * longer / shorter;
    if (std::abs(turns - std::round(turns)) < 1e-11 * turns) return multiple * longer;
  }
  return std::nullopt;
}

}  // namespace popfield::theory
