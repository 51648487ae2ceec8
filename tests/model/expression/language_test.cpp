#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/expression/expression.hpp"
#include "lattice/model/expression/formula.hpp"

namespace popfield {
namespace {

using Values = std::vector<std::pair<std::string, double>>;

/// With every name set to `x`.
double value_at(const std::string& text, double x) {
  const Expression expression(text);
  return Formula(expression, expression.names())(std::vector(expression.names().size(), x));
}

void expect_values_at_three(const Values& table) {
  for (const auto& [text, value] : table) EXPECT_DOUBLE_EQ(value_at(text, 3), value) << text;
}

std::string repeated(const std::string& part, std::size_t count) {
  std::string text;
  for (std::size_t index = 0; index < count; ++index) text += part;
  return text;
}

TEST(Language, ReadsNumbersAndNames) {
  expect_values_at_three({{"2.", 2},
                          {".5", 0.5},
                          {"1.e3", 1000},
                          {"1E+2", 100},
                          {"25e-1", 2.5},
                          {"007", 7},
                          {"1e-999", 0},
                          {" \t1 +\r\n2 ", 3},
                          {"α*β₁", 9},
                          {"_e + e2", 6},
                          {"inf + nan", 6}});
  EXPECT_THAT(Expression("pi*b + a/b + exp(A)").names(), testing::ElementsAre("A", "a", "b", "pi"));
}

TEST(Language, KeepsTheReleasedPrecedence) {
  expect_values_at_three({{"1 + 2*x", 7},
                          {"x - 2 - 1", 0},
                          {"12/x/2", 2},
                          {"12/x*2", 8},
                          {"-x^2", -9},
                          {"-2^2", -4},
                          {"2^x^2", 512},
                          {"2^-x", 0.125},
                          {"2^-x*8", 1},
                          {"2^-1^2", 0.5},
                          {"6/-x*2", -4},
                          {"+x - -x", 6},
                          {"1 + 1 < x", 1},
                          {"1 || 0 && 0", 1},
                          {"0 && 0 || x", 1},
                          {"x && 0.5", 1},
                          {"x > 2 && x != 4", 1},
                          {"x >= 3", 1},
                          {"x <= 2", 0},
                          {"0 || 0 ? 5 : 6", 6},
                          {"1 ? 2 : 0 ? 4 : 5", 2},
                          {"1 ? 0 ? 4 : 5 : 6", 5},
                          {"1 ? 2 : x + 4", 2},
                          {"max(x < 2 ? 7 : 1, 2)", 2}});
}

TEST(Language, KeepsTheReleasedFunctions) {
  using std::numbers::pi;
  const double log_of_three = 1.0986122886681098;
  expect_values_at_three({{"ln(x)", log_of_three},
                          {"log(x)", log_of_three},
                          {"log2(x + 5)", 3},
                          {"log10(10^x)", 3},
                          {"exp(1)", std::numbers::e},
                          {"sqrt(x*x)", 3},
                          {"abs(-x)", 3},
                          {"sign(-x)", -1},
                          {"sign(0)", 0},
                          {"rint(2.5)", 3},
                          {"rint(-2.5)", -2},
                          {"sum(x)", 3},
                          {"sum(1, 2, x)", 6},
                          {"avg(1, 2, x, 4)", 2.5},
                          {"min(4, x, 5)", 3},
                          {"max(1, x, 2)", 3},
                          {"min(x)", 3},
                          {"sin(asin(0.5))", 0.5},
                          {"cos(acos(0.5))", 0.5},
                          {"asin(1)", pi / 2},
                          {"acos(-1)", pi},
                          {"atan(1)", pi / 4},
                          {"tan(atan(0.5))", 0.5},
                          {"atan2(x, 0)", pi / 2},
                          {"sinh(ln(2))", 0.75},
                          {"cosh(ln(2))", 1.25},
                          {"tanh(ln(x))", 0.8},
                          {"asinh(4/x)", log_of_three},
                          {"acosh(5/x)", log_of_three},
                          {"atanh(0.8)", log_of_three}});
}

TEST(Language, KeepsTheReleasedHandlingOfNan) {
  expect_values_at_three({{"0/0 ? 1 : 2", 1},
                          {"0/0 && x", 1},
                          {"0/0 < 1", 0},
                          {"0/0 >= 1", 0},
                          {"0/0 != 0/0", 1},
                          {"min(x, 0/0)", 3},
                          {"max(x, 0/0)", 3},
                          {"sign(0/0)", 0},
                          {"(0/0)^0", 1},
                          {"x > 0 ? 1 : sqrt(-x)", 1}});
  EXPECT_TRUE(std::isnan(value_at("min(0/0, x)", 3)));
  EXPECT_TRUE(std::isnan(value_at("max(0/0, x)", 3)));
}

TEST(Language, AChainOfInequalitiesHoldsIfEachLinkDoes) {
  for (int x = 0; x <= 10; ++x) {
    EXPECT_EQ(value_at("2 < X < 5", x), x == 3 || x == 4) << x;
    EXPECT_EQ(value_at("9 > 5 >= X > 2", x), x >= 3 && x <= 5) << x;
  }
}

TEST(Language, OtherComparisonsGroupFromTheLeft) {
  expect_values_at_three({{"(2 < 10) < x", 1},
                          {"x > 2 == 1", 1},
                          {"2 < x == 5 < 1", 1},
                          {"x == x == 1", 1},
                          {"x == 3 < 2", 1},
                          {"1 < 2 < x == 1", 1}});
}

TEST(Language, RoundsAsItIsWritten) {
  EXPECT_EQ(value_at("(X-3)/10 > 0", 3), 0);
  EXPECT_EQ(value_at("(X-3)*0.1", 3), 0);
  EXPECT_EQ(value_at("X + 1e16 - 1e16", 0.5), 0);
  EXPECT_EQ(value_at("X^2", 0.1), 0.1 * 0.1);
}

TEST(Language, HasRoundingRemaindersAndLogicInWords) {
  expect_values_at_three({{"pow(x, 2)", 9},
                          {"floor(-2.5)", -3},
                          {"ceil(2.5)", 3},
                          {"ceil(-2.5)", -2},
                          {"ceil(x)", 3},
                          {"round(-2.5)", -3},
                          {"round(0.49999999999999994)", 0},
                          {"mod(7, x)", 1},
                          {"mod(-7, x)", 2},
                          {"mod(7, -x)", -2},
                          {"mod(-6, x)", 0},
                          {"if(x > 2, 4, 5)", 4},
                          {"if (0, 4, 5)", 5},
                          {"x > 2 and x < 3", 0},
                          {"1 or 0 and 0", 1},
                          {"not x > 4", 1},
                          {"not 0 and 0", 0},
                          {"not not x", 1},
                          {"not (x > 4) and x", 1},
                          {"2*not(x > 4)", 2},
                          {"--x", 3}});
}

TEST(Language, ReservesNoWord) {
  for (const std::string word : {"and", "or", "not", "if", "floor", "ceil", "mod", "round", "pow", "exp", "min"}) {
    EXPECT_THAT(Expression(word).names(), testing::ElementsAre(word));
    expect_values_at_three(
        {{word + " -1", 2}, {"2*" + word + "^2", 18}, {"max(" + word + ", 1)", 3}, {word + " ? 1 : " + word, 1}});
  }
  expect_values_at_three({{"and and or", 1}, {"floor(floor/2)", 1}});
}

TEST(Language, AFaultNamesItsCauseAndRemedy) {
  const std::vector<std::pair<std::string, std::string>> faults{
      {" ", "it is empty"},
      {"1 +", "cannot read it (a value is missing at the end)"},
      {"*2", "a value is missing before '*'"},
      {"2 x", "an operator is missing between '2' and 'x'"},
      {"(1", "')' is missing at the end"},
      {"x ? 1", "':' is missing"},
      {"x**2", "write a power with ^"},
      {"x = 2", "write == to compare"},
      {"x % 2", "mod(a, b)"},
      {"x & y", "'&' has no meaning"},
      {"0,5", "write decimals with a point"},
      {"2*(0,5)", "write decimals with a point"},
      {"2²", "the sign ²"},
      {"\"x\"", "a quote or a control character"},
      {"1e999", "too large"},
      {"sqr(2)", "did you mean 'sqrt'?"},
      {"k(1 - x)", "unknown function 'k' (a product is written k*(...)); use one of: exp, log"},
      {"log(8, 2)", "log takes 1 argument, not 2"},
      {"if(x, 1)", "write as in if(condition, a, b)"},
      {"min()", "min takes 1 argument or more"},
      {"not (x)*2", "can be read in two ways"},
      {"2*not x", "put it in parentheses"},
      {repeated("1", limits::expression_bytes + 1), "at most 10000 characters"},
      {repeated("(", 101) + "1" + repeated(")", 101), "nest at most 100 deep"}};
  for (const auto& [text, message] : faults) {
    const auto read = [&typed = text] { return Expression(typed); };
    EXPECT_THAT(read, testing::ThrowsMessage<InputError>(testing::HasSubstr(message))) << text;
  }
}

TEST(Language, TheLongestExpressionsFitOnTheStack) {
  EXPECT_EQ(value_at(repeated("x+", 4999) + "x", 1), 5000);
  EXPECT_EQ(value_at(repeated("-", 9999) + "x", 1), -1);
  EXPECT_EQ(value_at(repeated("x^", 4999) + "x", 1), 1);
  EXPECT_EQ(value_at(repeated("x<", 4999) + "x", 1), 0);
  EXPECT_EQ(value_at(repeated("not ", 2499) + "x", 1), 0);
  EXPECT_EQ(value_at(repeated("x?1:", 2499) + "7", 0), 7);
  EXPECT_EQ(value_at(repeated("x?", 2499) + "7" + repeated(":1", 2499), 1), 7);
  EXPECT_EQ(value_at(repeated("abs(", 100) + "x" + repeated(")", 100), -2), 2);
}

TEST(Expression, IsEqualToAnotherSpellingOfItself) {
  EXPECT_EQ(Expression("pow(x, 1 + 1) > (y)"), Expression("y<x^2"));
  EXPECT_EQ(Expression("0/0"), Expression("0/0"));
  EXPECT_NE(Expression("x - y"), Expression("y - x"));
  EXPECT_NE(Expression("x + 1"), Expression("y + 1"));
  EXPECT_NE(Expression("x + 1"), Expression("x + 2"));
}

TEST(Expression, ReplacesAllNamesAtOnce) {
  const std::map<std::string, Expression> known{
      {"N", Expression("S + I")}, {"b", Expression::constant(2)}, {"S", Expression("I")}};
  EXPECT_EQ(Expression("b*b*S/N").substituted(known), Expression("4*I/(S + I)"));
  EXPECT_EQ(Expression("b^3").substituted(known).value(), 8);
}

TEST(Expression, SharesThePartsOfAChainOfAbbreviations) {
  Expression chain("x");
  for (int link = 0; link < 200; ++link) chain = Expression("a + a").substituted({{"a", chain}});
  const Formula formula(chain, {"x"});
  EXPECT_EQ(formula(std::array{1.0}), 0x1p200);
  EXPECT_EQ(formula.slope(std::array{1.0}, 0), 0x1p200);
  EXPECT_EQ(formula.bounds(std::array{Interval{0, 1}}), (Interval{0, 0x1p200}));
  const std::array column{1.0, 2.0};
  std::array<double, 2> results{};
  formula.evaluate(std::array{std::span<const double>(column)}, results);
  EXPECT_THAT(results, testing::ElementsAre(0x1p200, 0x1p201));
}

TEST(Expression, RefusesToGrowWithoutLimit) {
  const Expression link("a" + repeated("+x", 4000));
  Expression chain = link;
  for (int count = 1; count < 4; ++count) chain = link.substituted({{"a", chain}});
  EXPECT_THROW(link.substituted({{"a", chain}}), InputError);
}

TEST(Formula, TakesItsArgumentsInTheOrderGiven) {
  const Formula formula(Expression("a - c"), {"c", "b", "a"});
  EXPECT_EQ(formula(std::array{1.0, 10.0, 100.0}), 99);
  EXPECT_TRUE(formula.uses(0));
  EXPECT_FALSE(formula.uses(1));
}

}  // namespace
}  // namespace popfield
