#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "lattice/model/expression/formula.hpp"

namespace popfield {
namespace {

Formula of_xyz(const std::string& text) { return {Expression(text), {"x", "y", "z"}}; }

double derivative_at(const std::string& text, std::array<double, 3> point, const std::vector<std::size_t>& by) {
  return of_xyz(text).derivative(point, by);
}

void expect_slopes_at(double x, const std::vector<std::pair<std::string, double>>& table) {
  for (const auto& [text, slope] : table)
    EXPECT_DOUBLE_EQ(of_xyz(text).slope(std::array{x, 0.0, 2.0}, 0), slope) << text;
}

// The closed form of the slope is differentiated in turn, which checks the higher orders against other operations.
TEST(Derivatives, MatchTheClosedFormsToThirdOrder) {
  const std::vector<std::pair<std::string, std::string>> slopes{
      {"x*x*y - z/x", "2*x*y + z/(x*x)"},
      {"-x^2.5", "-2.5*x*sqrt(x)"},
      {"(x - 2)^3", "3*(x - 2)*(x - 2)"},
      {"z^x", "log(z)*exp(x*log(z))"},
      {"x^x", "x^x*(1 + log(x))"},
      {"sqrt(x)", "0.5*x^-0.5"},
      {"exp(x*y*z)", "y*z*exp(x*y*z)"},
      {"log(x)", "1/x"},
      {"log2(x)", "1/(x*log(2))"},
      {"log10(x)", "1/(x*log(10))"},
      {"sin(x*x*y)", "2*x*y*cos(x*x*y)"},
      {"cos(x)", "-sin(x)"},
      {"tan(x)", "cos(x)^-2"},
      {"asin(x)", "1/sqrt(1 - x*x)"},
      {"acos(x)", "-1/sqrt(1 - x*x)"},
      {"atan(x)", "1/(1 + x*x)"},
      {"atan2(x, y)", "y/(x*x + y*y)"},
      {"atan2(z, -x)", "z/(x*x + z*z)"},
      {"sinh(x)", "cosh(x)"},
      {"cosh(x)", "sinh(x)"},
      {"tanh(x)", "cosh(x)^-2"},
      {"asinh(x)", "1/sqrt(x*x + 1)"},
      {"acosh(x + 1)", "1/sqrt(x*x + 2*x)"},
      {"atanh(x)", "1/(1 - x*x)"},
      {"mod(9*x*x, 0.5)", "18*x"},
      {"mod(z, x)", "-floor(z/x)"},
      {"abs(x*y - 5)", "-y"},
      {"min(x*y, 7) + max(x, 7)", "y"},
      {"x*(floor(z) + round(x + 4) + sign(x))", "floor(z) + round(x + 4) + 1"},
      {"x < 1 ? x^4 : x", "4*x*x*x"},
      {"x^z/(y^z + x^z)", "z*y^z*x^(z - 1)/(y^z + x^z)^2"}};
  const std::vector<std::vector<std::size_t>> further{{}, {0}, {1}, {0, 0}, {0, 1}, {2, 0}, {1, 2}, {1, 1}};
  for (const auto& [text, slope] : slopes) {
    for (const double x : {0.11, 0.42, 0.83}) {
      for (const std::vector<std::size_t>& rest : further) {
        const std::array point{x, 0.7, 2.3};
        const double expected = rest.empty() ? of_xyz(slope)(point) : derivative_at(slope, point, rest);
        std::vector<std::size_t> all = rest;
        all.push_back(0);
        EXPECT_NEAR(derivative_at(text, point, all), expected, 1e-12 * (1 + std::abs(expected)))
            << text << " at " << x << " by " << testing::PrintToString(all);
      }
    }
  }
}

TEST(Derivatives, OfAPolynomialAreExact) {
  EXPECT_EQ(derivative_at("x^3*y^2*z", {2, 3, 5}, {}), 360);
  EXPECT_EQ(derivative_at("x^3*y^2*z", {2, 3, 5}, {0, 1, 2}), 72);
  EXPECT_EQ(derivative_at("x^3*y^2*z", {2, 3, 5}, {0, 1, 0}), 360);
  EXPECT_EQ(derivative_at("x^3*y^2*z", {2, 3, 5}, {2, 2}), 0);
  EXPECT_EQ(derivative_at("x^2/(4 + x^2)", {0, 0, 0}, {0, 0}), 0.5);
  EXPECT_EQ(derivative_at("x^2 + x^3", {0, 0, 0}, {0, 0, 0}), 6);
}

TEST(Derivatives, AreTakenFromAboveAtAKink) {
  expect_slopes_at(1, {{"abs(x - 1)", 1},
                       {"abs(1 - x)", 1},
                       {"min(x, 1)", 0},
                       {"min(1, 2 - x)", -1},
                       {"max(1, x)", 1},
                       {"max(0, 1 - x)", 0},
                       {"x > 1 ? 3*x : x", 3},
                       {"x <= 1 ? x : 3*x", 3},
                       {"x*(x == 1)", 0},
                       {"x*(x >= 1 and x - 1)", 1},
                       {"x*(x < 1 or 1 - x)", 1},
                       {"x - 1 ? 5*x : 0", 5},
                       {"x*sign(1 - x)", -1},
                       {"x*floor(-x)", -2},
                       {"x*ceil(x)", 2},
                       {"x*round(1.5 - x)", 0},
                       {"x*round(x - 1.5)", 0},
                       {"x*mod(-x, 1)", 0}});
}

TEST(Derivatives, OfPowersAndHillFunctionsAreRightAtZero) {
  constexpr double diverges = std::numeric_limits<double>::infinity();
  expect_slopes_at(0, {{"x^0", 0},
                       {"x^1", 1},
                       {"x^2", 0},
                       {"x^z", 0},
                       {"x^4.1", 0},
                       {"x/(2 + x)", 0.5},
                       {"x^1.5/(2 + x^1.5)", 0},
                       {"1/(1 + (x/3)^4.1)", 0},
                       {"1/(1 + 4/x)", 0.25},
                       {"1/(1 + (4/x)^2)", 0},
                       {"1/(1 + (4/x)^10)", 0},
                       {"x*sqrt(x)", 0},
                       {"sqrt(x)*sqrt(x)", 1},
                       {"sqrt(x^2 + y^2)", 1},
                       {"exp(-1/x)", 0},
                       {"x*x/(x + y)", 1},
                       {"x > 0 ? x/(2 + x) : 0", 0.5},
                       {"sqrt(x)", diverges},
                       {"1/(1 + x^0.9)", -diverges},
                       {"x*log(x)", -diverges}});
}

TEST(Derivatives, IgnoreAnInfiniteSlopeAlongAnotherArgument) {
  expect_slopes_at(3, {{"x^2 + sqrt(y)", 6},
                       {"x*(1 + sqrt(y))", 1},
                       {"x + sqrt(x*y)", 1},
                       {"x + y^x", 1},
                       {"x + sqrt(y/x)", 1},
                       {"sqrt(y)", 0},
                       {"x/(1 + 1/y)", 0}});
  EXPECT_EQ(derivative_at("x^3*(1 + sqrt(y))", {1, 0, 0}, {0, 0, 0}), 6);
}

TEST(Derivatives, SurviveAnOverflowInASteepSwitch) {
  expect_slopes_at(1, {{"1/(1 + exp(1000*x))", 0}, {"tanh(1000*x)", 0}});
}

TEST(Derivatives, AreNanWhereTheFormulaIsUndefined) {
  EXPECT_TRUE(std::isnan(of_xyz("log(x)").slope(std::array{-1.0, 0.0, 0.0}, 0)));
}

}  // namespace
}  // namespace popfield
