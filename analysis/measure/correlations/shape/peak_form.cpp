#include "analysis/measure/correlations/shape/peak_form.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// Sets the best height and skew, and returns how much they take off the sum of squares.
double project_on_peak(std::span<const PeakPoint> points, PeakForm& form) {
  double even_even = 0, even_odd = 0, odd_odd = 0, even_data = 0, odd_data = 0;
  for (const PeakPoint& point : points) {
    const double u = (point.q * point.q - form.centre) / form.spread;
    const double even = 1 / (1 + u * u);
    const double odd = u * even;
    even_even += point.weight * even * even;
    even_odd += point.weight * even * odd;
    odd_odd += point.weight * odd * odd;
    even_data += point.weight * even * point.excess;
    odd_data += point.weight * odd * point.excess;
  }
  const double determinant = even_even * odd_odd - even_odd * even_odd;
  form.height = (odd_odd * even_data - even_odd * odd_data) / determinant;
  form.skew = (even_even * odd_data - even_odd * even_data) / determinant;
  return form.height * even_data + form.skew * odd_data;
}

/// The form with one of its four numbers moved by a share of its natural scale.
PeakForm nudged_form(PeakForm form, std::size_t number, double share) {
  const std::array numbers{&form.centre, &form.spread, &form.height, &form.skew};
  *numbers.at(number) += share * (number < 2 ? form.spread : form.height);
  return form;
}

}  // namespace

double PeakForm::at(double q) const {
  const double u = (q * q - centre) / spread;
  return (height + skew * u) / (1 + u * u);
}

double PeakForm::top() const { return std::sqrt(centre + spread * skew / (height + std::hypot(height, skew))); }

double PeakForm::half_width() const {
  const double half = (height + std::hypot(height, skew)) / 4;
  const double middle = skew / (2 * half);
  const double reach = std::sqrt(middle * middle + height / half - 1);
  return (std::sqrt(centre + spread * (middle + reach)) - std::sqrt(centre + spread * (middle - reach))) / 2;
}

PeakForm fit_peak_form(std::span<const PeakPoint> points, double narrowest) {
  POPFIELD_EXPECTS(points.size() > 4 && narrowest > 0);
  // Ever finer grids in the place and in the log of the width need no starting guess.
  constexpr int steps = 10;
  const double span = points.back().q - points.front().q;
  double place = points.front().q + span / 2;
  double place_range = span / 2;
  double width = std::sqrt(narrowest * 2 * span);
  double log_range = std::log(width / narrowest);
  PeakForm best{.centre = place * place, .spread = 2 * place * width};
  double most = 0;
  for (int level = 0; level < 10; ++level, place_range *= 0.4, log_range *= 0.4) {
    const auto [old_place, old_width] = std::pair(place, width);
    for (int i = -steps; i <= steps; ++i) {
      for (int j = -steps; j <= steps; ++j) {
        const double tried_place = old_place + place_range * i / steps;
        const double tried_width = std::max(old_width * std::exp(log_range * j / steps), narrowest);
        PeakForm form{.centre = tried_place * tried_place, .spread = 2 * tried_place * tried_width};
        const double gain = project_on_peak(points, form);
        if (!(gain > most && form.height > 0 && tried_place > 0)) continue;
        most = gain;
        best = form;
        place = tried_place;
        width = tried_width;
      }
    }
  }
  return best;
}

std::vector<double> peak_form_slopes(const PeakForm& form, std::span<const PeakPoint> points,
                                     double (PeakForm::*property)() const) {
  constexpr std::size_t numbers = 4;
  constexpr double step = 1e-4;
  // With the weighted design matrix A and the property's gradient g, the slopes are the shortest x with A^T x = g.
  theory::Matrix transposed = theory::zero_matrix(numbers, points.size());
  theory::Vector gradient;
  for (std::size_t k = 0; k < numbers; ++k) {
    const PeakForm up = nudged_form(form, k, step);
    const PeakForm down = nudged_form(form, k, -step);
    gradient.push_back((up.*property)() - (down.*property)());
    for (std::size_t i = 0; i < points.size(); ++i) {
      transposed(k, i) = std::sqrt(points[i].weight) * (up.at(points[i].q) - down.at(points[i].q));
    }
  }
  const double tolerance = 1e-10 * theory::largest_magnitude(theory::entries(transposed));
  std::vector<double> slopes = theory::solve_least_squares(transposed, gradient, tolerance).solution;
  for (std::size_t i = 0; i < points.size(); ++i) slopes[i] *= std::sqrt(points[i].weight);
  return slopes;
}

}  // namespace popfield::measure
