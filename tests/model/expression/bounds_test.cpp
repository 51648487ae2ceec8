#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <limits>
#include <string>

#include "lattice/model/expression/formula.hpp"

namespace popfield {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();

Interval bounds_of(const std::string& text, Interval x, Interval y = {}) {
  return Formula(Expression(text), {"x", "y"}).bounds(std::array{x, y});
}

struct BoundsCase {
  std::string text;
  Interval x;
  Interval expected;
};

TEST(Bounds, AreExactForArithmeticAndLogic) {
  for (const auto& [text, x, expected] : {BoundsCase{"1 - x/4", {0, 4}, {0, 1}},
                                          {"x^2", {-1, 2}, {0, 4}},
                                          {"x*x", {-1, 2}, {0, 4}},
                                          {"x^3", {-1, 2}, {-1, 8}},
                                          {"1/x", {0, 2}, {0.5, endless}},
                                          {"1/x", {-1, 2}, {-endless, endless}},
                                          {"1/(1 + x^4.1)", {0, endless}, {0, 1}},
                                          {"1 - exp(-x)", {0, endless}, {0, 1}},
                                          {"log(x)", {1, endless}, {0, endless}},
                                          {"tanh(x)", {0, endless}, {0, 1}},
                                          {"1 + sin(x)", {0, 100}, {0, 2}},
                                          {"tan(x)", {1, 2}, {-endless, endless}},
                                          {"abs(x)", {-3, 2}, {0, 3}},
                                          {"max(x, 1)", {-3, 2}, {1, 2}},
                                          {"floor(x)", {-0.5, 2.5}, {-1, 2}},
                                          {"mod(x, 4)", {5, 7}, {1, 3}},
                                          {"mod(x, 4)", {7, 9}, {0, 4}},
                                          {"2 < x < 5", {3, 4}, {1, 1}},
                                          {"2 < x < 5", {5, 9}, {0, 0}},
                                          {"x == 2.5", {2, 3}, {0, 1}},
                                          {"x > 1 ? 5 : sqrt(-x)", {2, 3}, {5, 5}},
                                          {"x > 1 ? 5 : 7", {1, 3}, {5, 7}}}) {
    EXPECT_EQ(bounds_of(text, x), expected) << text;
  }
}

TEST(Bounds, AreTightForFunctions) {
  for (const auto& [text, x, expected] : {BoundsCase{"exp(x)", {-1, 2}, {std::exp(-1), std::exp(2)}},
                                          {"acos(x)", {0.1, 0.2}, {std::acos(0.2), std::acos(0.1)}},
                                          {"cosh(x)", {-1, 2}, {1, std::cosh(2)}},
                                          {"x^-1.5", {4, 9}, {1.0 / 27, 0.125}},
                                          {"0.5^x", {-1, 2}, {0.25, 2}},
                                          {"sin(x)", {2, 4}, {std::sin(4), std::sin(2)}},
                                          {"sin(x)", {0.5, 4.5}, {std::sin(4.5), 1}},
                                          {"cos(x)", {0.5, 6}, {-1, std::cos(6)}},
                                          {"tan(x)", {2, 4}, {std::tan(2), std::tan(4)}}}) {
    const Interval found = bounds_of(text, x);
    EXPECT_NEAR(found.lower, expected.lower, 2e-15 * std::abs(expected.lower)) << text;
    EXPECT_NEAR(found.upper, expected.upper, 2e-15 * std::abs(expected.upper)) << text;
    EXPECT_FALSE(found.may_be_nan) << text;
  }
}

TEST(Bounds, KeepAnExactZero) {
  for (const std::string text : {"x*y", "x*exp(-y)/(1 + y)", "y*x^2.5/(1 + x^2.5)", "y*sin(x)", "(x > 0)*y"}) {
    EXPECT_EQ(bounds_of(text, {0, 0}, {0, 1e300}), (Interval{0, 0})) << text;
  }
}

TEST(Bounds, SayWhereNanIsPossible) {
  EXPECT_EQ(bounds_of("sqrt(x)", {-1, 4}), (Interval{0, 2, true}));
  EXPECT_EQ(bounds_of("x*y", {0, 0}, {1, endless}), (Interval{0, 0, true}));
  EXPECT_EQ(bounds_of("x/y", {0, 1}, {0, 1}), (Interval{0, endless, true}));
  EXPECT_EQ(bounds_of("log(x)", {-2, -1}), (Interval{endless, -endless, true}));
  EXPECT_EQ(bounds_of("sqrt(x) > 5", {-1, 4}), (Interval{0, 0, false}));
}

}  // namespace
}  // namespace popfield
