#include "analysis/report/topics/stationary/shift_figure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "analysis/report/topics/stationary/quantities.hpp"

namespace popfield::report {
namespace {

/// The power of ten in which the largest number of this column lies between 1 and 10.
double column_unit(const measure::Estimate& shift, const PredictedRow& predicted) {
  const double largest =
      std::max({std::abs(shift.value) + shift.error, std::abs(predicted.one_loop_shift().value_or(0)),
                std::abs(predicted.tauber_shift().value_or(0))});
  return std::pow(10, std::floor(std::log10(largest)));
}

}  // namespace

void show_shift_figure(const Findings& found, TopicOutput& out) {
  Figure figure{.name = "shifts",
                .title = "Shifts from mean field",
                .caption = "Each column has its own unit, which stands under its name.",
                .x = {"quantity / unit"},
                .y = {"shift / unit"}};
  if (found.theory.tauber) figure.caption += " Täuber's shifts are from his own bare values.";
  Curve measured = measured_curve("measured", 0, {}, {});
  Curve plain = measured_curve("plain estimate", 0, {}, {});
  Curve mean_field{"mean field", Curve::Kind::mean_field, 6, {}, {}, {}};
  Curve one_loop{"one loop", Curve::Kind::one_loop, 1, {}, {}, {}};
  Curve tauber{"Täuber", Curve::Kind::other_theory, 2, {}, {}, {}};

  for (const ComparedQuantity& quantity : compared_quantities(found)) {
    const auto shift = quantity.shift();
    if (!shift || !shift->errors_from_zero) continue;
    const double unit = column_unit(shift->estimate, quantity.predicted);
    const auto column = static_cast<double>(figure.x.categories.size());
    figure.x.categories.push_back(fmt::format("{} / {:g}", quantity.predicted.label, unit));
    const auto add_value = [&](Curve& curve, std::optional<double> value) {
      if (!value) return;
      curve.x.push_back(column);
      curve.y.push_back(*value / unit);
    };
    const auto add_estimate = [&](Curve& curve, std::optional<measure::Estimate> estimate) {
      if (!estimate) return;
      add_value(curve, estimate->value);
      curve.error.push_back(estimate->error / unit);
    };
    add_estimate(measured, shift->estimate);
    add_estimate(plain, quantity.plain_shift());
    add_value(mean_field, 0);
    add_value(one_loop, quantity.predicted.one_loop_shift());
    add_value(tauber, quantity.predicted.tauber_shift());
  }
  figure.curves = {measured, plain, one_loop, tauber, mean_field};
  out.show(std::move(figure));
}

}  // namespace popfield::report
