#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <map>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "lattice/model/expression/enclosure.hpp"
#include "lattice/model/expression/formula.hpp"

// What must hold for any expression. The tests and the fuzzer both ask it.
namespace popfield {

inline bool is_same_double(double a, double b) {
  return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b) || (std::isnan(a) && std::isnan(b));
}

/// Draws by the engine's own bits, since the standard distributions differ between libraries.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  std::size_t below(std::size_t count) { return engine_() % count; }
  double between(double lower, double upper) {
    return lower + (upper - lower) * (static_cast<double>(engine_() >> 11) * 0x1p-53);
  }
  template <typename List>
  auto one_of(const List& list) {
    return list[below(list.size())];
  }

  /// Often a value at which some operation has a special case.
  double awkward() {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    constexpr std::array special{0.0, 0.0, 1.0, 2.0, 3.0, 0.5, 1.5707963267948966, 709.9, 5e-324, 1e308, infinity};
    const double sign = below(3) == 0 ? -1 : 1;
    const std::size_t kind = below(5);
    if (kind < 2) return sign * one_of(special);
    const int exponent = kind == 2 ? static_cast<int>(below(140)) - 70 : 2;
    return sign * std::ldexp(between(0, 2), exponent);
  }

  /// Wide, a few doubles wide, or a point.
  Interval interval() {
    const double one = awkward();
    double other = one;
    const std::size_t kind = below(6);
    if (kind == 0) other = one + std::abs(one) * 1e-15;
    if (kind == 1) other = one + between(0, 4);
    if (kind > 2) other = awkward();
    const bool may_be_nan = below(10) == 0;
    if (std::isnan(other) || one == other) return {one, one, may_be_nan};
    return {std::fmin(one, other), std::fmax(one, other), may_be_nan};
  }

  double inside(const Interval& range) {
    const std::array candidates{range.lower,
                                range.upper,
                                std::nextafter(range.lower, range.upper),
                                std::nextafter(range.upper, range.lower),
                                between(range.lower, range.upper),
                                between(range.lower, range.upper),
                                std::round(between(range.lower, range.upper)),
                                awkward(),
                                awkward(),
                                std::numeric_limits<double>::quiet_NaN()};
    const double value = one_of(candidates);
    return algebra::holds(range, value) ? value : range.lower;
  }

 private:
  std::mt19937_64 engine_;
};

/// One expression at some sites of a random box.
class Trial {
 public:
  Trial(const Expression& expression, std::size_t sites, Dice& dice)
      : expression_(expression), formula_(expression, expression.names()), points_(sites) {
    for (std::size_t name = 0; name < expression.names().size(); ++name) {
      box_.push_back(dice.interval());
      std::vector<double>& column = columns_.emplace_back(dice.below(4) == 0 ? 1 : sites);
      for (double& value : column) value = dice.inside(box_.back());
      for (std::size_t site = 0; site < sites; ++site) points_[site].push_back(column[site % column.size()]);
    }
    for (const std::vector<double>& point : points_) values_.push_back(formula_(point));
  }

  bool bounds_hold_the_values() const {
    const Interval bounds = formula_.bounds(box_);
    for (const double value : values_) {
      if (!algebra::holds(bounds, value)) return false;
    }
    return true;
  }

  bool vectors_give_the_same_bits() const {
    const std::vector<std::span<const double>> columns(columns_.begin(), columns_.end());
    std::vector<double> results(values_.size());
    formula_.evaluate(columns, results);
    for (std::size_t site = 0; site < results.size(); ++site) {
      if (!is_same_double(results[site], values_[site])) return false;
    }
    return true;
  }

  bool substitution_gives_the_same_bits() const {
    Expression rest = expression_;
    std::map<std::string, Expression> later;
    for (std::size_t index = 0; index < box_.size(); ++index) {
      later.emplace(expression_.names()[index], Expression::constant(points_[0][index]));
    }
    if (!later.empty()) rest = rest.substituted({*later.begin()});
    return is_same_double(Formula(rest, expression_.names())(points_[0]), values_[0]) &&
           is_same_double(rest.substituted(later).value(), values_[0]);
  }

  /// Also lets the sanitizers see the derivatives at awkward points.
  bool slope_is_the_first_derivative() const {
    if (box_.empty()) return true;
    const std::array<std::size_t, 3> arguments{0, box_.size() - 1, 0};
    formula_.derivative(points_[0], arguments);
    const double first = formula_.derivative(points_[0], std::span(arguments).first(1));
    const double slope = formula_.slope(points_[0], 0);
    return !std::isfinite(first) || slope == first;
  }

 private:
  Expression expression_;
  Formula formula_;
  std::vector<Interval> box_;
  std::vector<std::vector<double>> columns_;
  std::vector<std::vector<double>> points_;
  std::vector<double> values_;
};

}  // namespace popfield
