#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <string>
#include <vector>

#include "lattice/model/base/error.hpp"
#include "tests/model/expression/agreement.hpp"

namespace popfield {
namespace {

/// Every operator and function, with # for each operand.
const std::vector<std::string> forms{
    "#+#",        "#-#",     "#*#",      "#/#",      "#^#",      "#^2",      "#^3",        "#^-2",     "#^2.5",
    "-#",         "#<#",     "#<=#",     "#>#",      "#>=#",     "#==#",     "#!=#",       "#<#<#",    "#&&#",
    "#||#",       "not #",   "#?#:#",    "mod(#,#)", "mod(#,3)", "min(#,#)", "max(#,#,#)", "sum(#,#)", "avg(#,#)",
    "atan2(#,#)", "abs(#)",  "sign(#)",  "floor(#)", "ceil(#)",  "round(#)", "rint(#)",    "sqrt(#)",  "exp(#)",
    "log(#)",     "log2(#)", "log10(#)", "sin(#)",   "cos(#)",   "tan(#)",   "asin(#)",    "acos(#)",  "atan(#)",
    "sinh(#)",    "cosh(#)", "tanh(#)",  "asinh(#)", "acosh(#)", "atanh(#)"};

std::string with_distinct_names(std::string form) {
  char name = 'a';
  for (char& letter : form) {
    if (letter == '#') letter = name++;
  }
  return form;
}

std::string random_text(int depth, Dice& dice) {
  static const std::vector<std::string> leaves{"x", "y", "z", "x", "y", "0", "1", "2", "0.5", "1e300"};
  if (depth == 0) return dice.one_of(leaves);
  std::string text = "(";
  for (const char letter : dice.one_of(forms)) {
    text += letter == '#' ? random_text(static_cast<int>(dice.below(depth)), dice) : std::string(1, letter);
  }
  return text + ")";
}

/// Each form alone, and nested ones.
std::vector<std::string> sample_texts(Dice& dice) {
  std::vector<std::string> texts;
  for (const std::string& form : forms) texts.push_back(with_distinct_names(form));
  for (int count = 0; count < 150; ++count) texts.push_back(random_text(5, dice));
  return texts;
}

TEST(AnyExpression, StaysWithinItsBounds) {
  Dice dice(1);
  for (const std::string& text : sample_texts(dice)) {
    const Expression expression(text);
    for (int box = 0; box < 200; ++box) ASSERT_TRUE(Trial(expression, 20, dice).bounds_hold_the_values()) << text;
  }
}

TEST(AnyExpression, HasTheSameBitsAtEveryVectorWidth) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    Dice dice(2);
    for (const std::string& text : sample_texts(dice)) {
      const Expression expression(text);
      for (const std::size_t sites : {1, 2, 3, 5, 7, 9, 11, 13, 17, 63, 64, 65, 150}) {
        EXPECT_TRUE(Trial(expression, sites, dice).vectors_give_the_same_bits())
            << text << " on " << hwy::TargetName(target);
      }
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(AnyExpression, HasTheSameBitsWithItsNamesReplaced) {
  Dice dice(3);
  for (const std::string& text : sample_texts(dice)) {
    const Expression expression(text);
    for (int box = 0; box < 10; ++box)
      ASSERT_TRUE(Trial(expression, 1, dice).substitution_gives_the_same_bits()) << text;
  }
}

TEST(AnyExpression, IsReadOrRefusedWhenMistyped) {
  const std::vector<std::string> slips{
      "",  "",  "(", ")", ",", "?", ":",    "-",    "^",    "=",    "<",
      ".", "e", "1", " ", "&", "!", "not ", " or ", "\xC2", "\xE2", std::string(1, '\0')};
  Dice dice(4);
  int read = 0;
  int refused = 0;
  for (int count = 0; count < 5000; ++count) {
    std::string text = random_text(4, dice);
    const std::size_t place = dice.below(text.size());
    const std::size_t length = dice.below(3);
    text.replace(place, length, dice.one_of(slips));
    try {
      const Trial trial(Expression(text), 3, dice);
      ASSERT_TRUE(trial.bounds_hold_the_values() && trial.slope_is_the_first_derivative()) << text;
      ++read;
    } catch (const InputError&) {
      ++refused;
    }
  }
  EXPECT_GT(read, 200);
  EXPECT_GT(refused, 200);
}

}  // namespace
}  // namespace popfield
