#include <fmt/format.h>
#include <gmock/gmock.h>

#include <functional>

#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"

namespace popfield::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

std::string refusal_of(const std::string& text) {
  try {
    parse_model(text, "m");
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

std::string numbered(int count, const std::function<std::string(int)>& item) {
  std::string text;
  for (int index = 0; index < count; ++index) text += item(index);
  return text;
}

std::string repeated(int count, const std::string& part) {
  return numbered(count, [&](int) { return part; });
}

TEST(Typing, EveryEncodingAndLineEndGivesTheSameModel) {
  const std::string clean = parse_model("title = 'é'\n[species.\"α\"]\ninitial = 2\n").text;
  for (const std::string end : {"\n", "\r\n", "\r"}) {
    const std::string text = fmt::format("title = 'é'{0}[species.α]{0}initial = 2", end);
    EXPECT_EQ(parse_model("\uFEFF" + text).text, clean);
    EXPECT_THAT(refusal_of(text + end + "hopp = 1"), HasSubstr("m:4:"));
  }
  for (const std::u32string mark : {U"", U"\uFEFF"}) {
    for (const int width : {2, 4}) {
      for (const bool big_endian : {false, true}) {
        std::string bytes;
        for (const char32_t letter : mark + U"title = 'é'\r\n[species.α]\r\ninitial = 2\r\n") {
          for (int byte = 0; byte < width; ++byte)
            bytes += static_cast<char>(letter >> (8 * (big_endian ? width - 1 - byte : byte)));
        }
        EXPECT_EQ(parse_model(bytes).text, clean) << width << big_endian;
      }
    }
  }
}

TEST(Typing, Windows1252WarnsUnlessOnlyACommentDependsOnIt) {
  EXPECT_THAT(parse_model("[species.A] # T\xE4uber").warnings, IsEmpty());
  const Model model = parse_model("[species.A]\n[parameters]\n\xB5 = \"2\xD7 3\"", "m");
  EXPECT_EQ(model.parameters.at("\u03BC"), 6);
  EXPECT_THAT(model.warnings, ElementsAre(AllOf(HasSubstr("m:3"), HasSubstr("Windows-1252"))));
  EXPECT_THAT(parse_model("title = \"#\xE4\"\n[species.A]").warnings, ElementsAre(HasSubstr("Windows-1252")));
}

TEST(Typing, TypographicSignsMeanWhatTheyShow) {
  const Model model = parse_model(
      "title = \"a → b “c”\"\n[parameters]\n\u00B5\u00A0=\u00A01\nλ = −2.5e−1\n[lattice]\nshape = [1e2]\n"
      "[species]\nα = { initial = { count = 1e6, at = \"center\" } }\n"
      "[[reaction]]\nequation = \"2α\u00A0→ ∅\"\nrate = \"\u03BC × 10^−1 − λ\"\n"
      "[[reaction]]\nequation = \"α + ∅ → α + α\"\nrate = \"\u00B5\"\nrange = \"neighbor\"\n",
      "m", {"\u00B5=5"});
  EXPECT_EQ(model.title, "a → b “c”");
  EXPECT_EQ(model.species[0].initial[0].count, 1'000'000U);
  EXPECT_EQ(model.species[0].initial[0].box.lower[0], 50);
  EXPECT_THAT(model.reactions[0].reactants, ElementsAre(2));
  EXPECT_THAT(model.reactions[0].products, ElementsAre(0));
  EXPECT_DOUBLE_EQ(model.reactions[0].rate, 0.75);
  EXPECT_EQ(model.reactions[1].rate, 5);
  EXPECT_EQ(parse_model(model.text).text, model.text);
}

TEST(Typing, WhatIsAmbiguousGetsItsLineAndCause) {
  for (const auto& [line, cause] : {std::pair{"a = 0,5", "decimals with a point"},
                                    {"a = { b = 1,5 }", "decimals with a point"},
                                    {"a = .5", "as in 0.5"},
                                    {"a = 5.", "5.0"},
                                    {"a = “b”", "curly quote"},
                                    {"a = \"b”", "curly quote"},
                                    {"a = \"0·5\"", "sign ·"},
                                    {"a = \"2²\"", "sign ²"},
                                    {"a = 1\u00A0000", "no spaces"},
                                    {"a = λ", "in quotes"}}) {
    EXPECT_THAT(refusal_of(std::string("[species.A]\n[parameters]\n") + line),
                AllOf(HasSubstr("m:3:"), HasSubstr(cause)));
  }
  EXPECT_THAT(refusal_of("[parameters]\n\"\u00B5\" = 1\n\"\u03BC\" = 2"), HasSubstr("look alike"));
}

TEST(Typing, TheTomlParserNeverAsksWhetherALetterIsASpace) {
  EXPECT_THAT(refusal_of("n =-.0m>!T+'+\xAB+\n"), HasSubstr("a quote stands inside a value"));
  EXPECT_THAT(refusal_of("title = \"\"\"\\λ\"\"\""), HasSubstr("backslash"));
  EXPECT_EQ(parse_model("title = \"\"\"a\\\\ \\\n  λ\"\"\"\n[species.A]").title, "a\\ λ");
}

TEST(Limits, CountsHoldUpToTheLimitAndNoFurther) {
  const auto expect_limit = [](int limit, const std::string& head, const std::function<std::string(int)>& item,
                               const std::string& tail = "") {
    EXPECT_EQ(refusal_of(head + numbered(limit, item) + tail), "accepted");
    EXPECT_THAT(refusal_of(head + numbered(limit + 1, item) + tail), HasSubstr(fmt::format(" {}", limit)));
  };
  const std::string one = "[species.A]\n";
  expect_limit(1000, "", [](int index) { return fmt::format("[species.A{}]\n", index); });
  expect_limit(5000, one, [](int) { return "[[reaction]]\nequation = 'A -> 0'\nrate = 1\n"; });
  expect_limit(
      1000, one + "[[reaction]]\nrate = 1\nequation = '0", [](int) { return "+A"; }, "-> 0'");
  expect_limit(10000, one + "[parameters]\n", [](int index) { return fmt::format("p{} = 1\n", index); });
  expect_limit(
      10000, one + "initial = [", [](int) { return "1,"; }, "]");
  expect_limit(200, one + "[parameters]\n",
               [](int index) { return index == 0 ? "p0 = 1\n" : fmt::format("p{} = 'p{}'\n", index, index - 1); });
}

TEST(Limits, DepthIsRefusedBeforeItFillsTheStack) {
  const std::string hop = "[species.A]\nhop = ";
  EXPECT_THAT(refusal_of(hop + repeated(100000, "[")), HasSubstr("16 deep"));
  EXPECT_THAT(refusal_of(repeated(100000, "a.") + "a = 1"), HasSubstr("16 deep"));
  EXPECT_THAT(refusal_of(repeated(30001, "[[a]]\n")), HasSubstr("30000 tables"));
  EXPECT_THAT(refusal_of(hop + "'" + repeated(101, "(") + "1" + repeated(101, ")") + "'"), HasSubstr("100 deep"));
  EXPECT_THAT(refusal_of(hop + "'" + repeated(5000, "1+") + "1'"), HasSubstr("10000 characters"));
  const auto link = [](int index) { return fmt::format("p{} = 'p{}'\n", index, index + 1); };
  EXPECT_THAT(refusal_of("[parameters]\n" + numbered(9000, link)), HasSubstr("in a chain"));
}

}  // namespace
}  // namespace popfield::testing
