#include "lattice/model/model_file.hpp"

#include <gmock/gmock.h>

#include "lattice/model/empty_starts.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/reaction_keys.hpp"
#include "tests/support/models.hpp"

namespace popfield::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr const char* example = R"(title = "An \"example\""
[parameters]
rate = "2*base^2"
base = 0.5
L = 8
[lattice]
shape = ["L", 1e1]
boundary = ["periodic", "absorbing"]
volume = 4
[species.Z]
hop = "rate"
initial = [1.5, { count = 3, at = "centre" }, { density = 2, box = [[0, 2], [5, "L"]] }]
[species.A]
[[reaction]]
equation = "2Z + A + Z -> 3 A"
rate = "rate"
)";

std::string error_of(const std::string& text, const std::vector<std::string>& overrides = {}) {
  try {
    parse_model(text, "m.toml", overrides);
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

TEST(ModelFile, ReadsEveryFormInFileOrder) {
  const Model model = parse_model(example);
  EXPECT_THAT(model.species_names(), ElementsAre("Z", "A"));
  EXPECT_THAT(model.lattice.shape, ElementsAre(8, 10));
  EXPECT_THAT(model.lattice.boundary, ElementsAre(Boundary::periodic, Boundary::absorbing));
  EXPECT_EQ(model.species[0].hop, 0.5);
  EXPECT_EQ(model.species[0].initial[1].box.lower, (Point{4, 5}));
  EXPECT_DOUBLE_EQ(model.initial_density(0), (1.5 * 4 * 80 + 3 + 2 * 4 * 6) / (4 * 80));
  EXPECT_THAT(model.reactions[0].reactants, ElementsAre(3, 1));
  EXPECT_THAT(model.reactions[0].products, ElementsAre(0, 3));
  EXPECT_EQ(model.reactions[0].count_rate(4), 0.5 / 64);
}

TEST(ModelFile, StoredTextReadsBackAsTheSameModel) {
  const Model model = parse_model(
      example, "m.toml", {"base=0.1", "run.method=split", "run.seed=9007199254740993", "reaction.1.rate=base/3"});
  const Model again = parse_model(model.text);
  EXPECT_EQ(again.text, model.text);
  EXPECT_EQ(again.title, "An \"example\"");
  EXPECT_THAT(again.species_names(), ElementsAre("Z", "A"));
  EXPECT_EQ(again.reactions[0].rate, 0.1 / 3);
  EXPECT_EQ(again.run.seed, 9007199254740993U);
}

TEST(ModelFile, PowersBindAsInMathematics) {
  const Model model =
      parse_model("[parameters]\na = \"-2^2\"\nb = \"2^3^2\"\nc = \"log(exp(3))*pi\"\nd = \"1/2\"\n[species.A]");
  EXPECT_EQ(model.parameters.at("a"), -4);
  EXPECT_EQ(model.parameters.at("b"), 512);
  EXPECT_NEAR(model.parameters.at("c"), 9.42477796076938, 1e-13);
  EXPECT_EQ(model.parameters.at("d"), 0.5);
}

TEST(ModelFile, ErrorsNameThePlaceTheValueAndTheRemedy) {
  const std::string one = "[species.A]\n";
  EXPECT_THAT(error_of(one + "hopp = 1"),
              AllOf(HasSubstr("m.toml:2"), HasSubstr("species.A.hopp"), HasSubstr("did you mean 'hop'")));
  EXPECT_THAT(error_of(one + reaction("A -> C", 1)), AllOf(HasSubstr("m.toml:3"), HasSubstr("unknown species 'C'")));
  EXPECT_THAT(error_of(one + reaction("A -> 0", -0.5)),
              AllOf(HasSubstr("m.toml:4"), HasSubstr("-0.5"), HasSubstr("not negative")));
  EXPECT_THAT(error_of("[parameters]\na = \"b\"\nb = \"2*a\"\n" + one), HasSubstr("a -> b -> a"));
  EXPECT_THAT(error_of(one + "hop = \"1/0\""), HasSubstr("that is inf"));
  EXPECT_THAT(error_of(one + "hop = \"0,5\""), HasSubstr("decimals with a point"));
  EXPECT_THAT(error_of(one + "hop = \"x=1\""), HasSubstr("'='"));
  EXPECT_THAT(error_of(one + "hop = = 1"), HasSubstr("m.toml:2"));
  EXPECT_THAT(error_of(one + reaction("A <-> 2 A", 1)), HasSubstr("two reactions"));
  EXPECT_THAT(error_of(one + reaction("0.5 A -> 0", 1)), HasSubstr("0.5 A"));
  EXPECT_THAT(error_of(one + "initial = 3e9"), HasSubstr("2000000000"));
  EXPECT_THAT(error_of(lattice("[4]") + one + "initial = { count = 1, at = [4] }"), HasSubstr("from 0 to 3"));
  EXPECT_THAT(error_of(lattice("[4.5]") + one), HasSubstr("whole number"));
  EXPECT_THAT(error_of(lattice("[4294967296, 4294967296]") + one), HasSubstr("too large"));
  EXPECT_THAT(error_of(""), HasSubstr("no species"));
  EXPECT_THAT(error_of("```toml\n" + one + "```\n"), HasSubstr("Markdown fence"));
  EXPECT_THAT(error_of("title = \"\x95\x5C\x8E\xA6\"\n" + one), HasSubstr("save it as UTF-8"));  // Shift JIS.
}

TEST(ModelFile, PairsAndCapacitiesAreChecked) {
  const std::string full = lattice("[4]", "periodic", "capacity = 1") + species("A", 0, "0.7");
  EXPECT_THAT(error_of(full + species("B", 0, "0.4")), HasSubstr("1.1 particles on a site"));
  EXPECT_THAT(error_of(full + species("B", 0, "{ count = 5 }")), HasSubstr("1.25 particles on a site"));
  EXPECT_THAT(error_of(full + reaction("A -> 2 A", 1, neighbour_range)), HasSubstr("two places"));
  EXPECT_THAT(error_of(full + reaction("A -> 0", 1, "propensity = 1")), HasSubstr("exactly one of"));
  EXPECT_THAT(error_of(full + propensity("A -> 0", "a")), HasSubstr("did you mean 'A'"));
  EXPECT_THAT(parse_model(full + reaction("2 A -> A", 1)).warnings, ElementsAre(HasSubstr("give it a range")));
}

TEST(ModelFile, AMisspeltOverrideAddsNothing) {
  EXPECT_THAT(error_of(example, {"bose=1"}), AllOf(HasSubstr("--set bose=1"), HasSubstr("did you mean 'base'")));
  EXPECT_THAT(error_of(example, {"species.C.hop=1"}), HasSubstr("has no 'C'"));
  EXPECT_THAT(error_of(example, {"run.tim=1"}), HasSubstr("did you mean 'time'"));
  EXPECT_THAT(error_of(example, {"base"}), HasSubstr("NAME=VALUE"));
}

TEST(ModelFile, AKeyWithNoEffectGetsAWarning) {
  EXPECT_THAT(parse_model(example, "m", {"run.method=exact", "run.step=0.1"}).warnings,
              ElementsAre(HasSubstr("run.step has no effect")));
  EXPECT_THAT(parse_model(species("A", 1)).warnings, ElementsAre(HasSubstr("hop has no effect")));
}

std::string two_way(const std::string& equation, const std::string& pace) {
  return fmt::format("[[reaction]]\nequation = \"{}\"\n{}\n", equation, pace);
}

constexpr const char* three_species = "parameters.k = 3\nspecies = { A = {}, B = {}, C = {} }\n";

TEST(ModelFile, ReadsEachSpellingOfAnArrow) {
  for (const char* arrow : {"->", "-->", "=>", "==>", "→", "⇒", "—>"}) {
    const Model model = parse_model(three_species + reaction(fmt::format("A+B{}2C", arrow), 1));
    ASSERT_EQ(model.reactions.size(), 1) << arrow;
    EXPECT_THAT(model.reactions[0].products, ElementsAre(0, 0, 2));
  }
  for (const char* arrow : {"<->", "<-->", "<=>", "↔", "⇌", "⇄", "⇔"}) {
    const Model model = parse_model(three_species + two_way(fmt::format("A + B {} 2C", arrow), "rate = [2, \"k\"]"));
    ASSERT_EQ(model.reactions.size(), 2) << arrow;
    EXPECT_EQ(model.reactions[0].equation, "A + B -> 2 C");
    EXPECT_EQ(model.reactions[0].rate, 2);
    EXPECT_THAT(model.reactions[1].reactants, ElementsAre(0, 0, 2));
    EXPECT_THAT(model.reactions[1].products, ElementsAre(1, 1, 0));
    EXPECT_EQ(model.reactions[1].rate, 3);
  }
  EXPECT_EQ(parse_model(three_species + two_way("0 <-> A", R"(propensity = ["k", "A^2"])")).reactions[1].propensity,
            "A^2");
}

TEST(ModelFile, AnArrowAndItsRatesMustAgree) {
  const auto error = [](const char* equation, const char* pace) {
    return error_of(three_species + two_way(equation, pace));
  };
  EXPECT_THAT(error("A <-> B", "rate = [1, 2, 3]"), HasSubstr("rate = [forward, backward]"));
  EXPECT_THAT(error("A <-> B", "propensity = \"A\""), HasSubstr("propensity = [forward, backward]"));
  EXPECT_THAT(error("A --> B", "rate = [1, 2]"), AllOf(HasSubstr("m.toml:5"), HasSubstr("takes one rate")));
  EXPECT_THAT(error("A <-> B", "rate = [1, -2]"), HasSubstr("reaction.1.rate.2 is -2"));
  EXPECT_THAT(error("A <- B", "rate = 1"), HasSubstr("swap its sides"));
  for (const char* equation : {"A -> B -> C", "A = B", "A > B", "A B"})
    EXPECT_THAT(error(equation, "rate = 1"), HasSubstr("exactly one arrow")) << equation;
}

TEST(ModelFile, AReversibleArrowKeepsItsNumberThroughOverridesAndEdits) {
  const std::string text = three_species + two_way("A <-> B", "rate = [\"k\", \"2*k\"]") + propensity("B -> C", "k*B");
  Model model = parse_model(text, "m.toml", {"reaction.1.rate.1=5", "reaction.2.propensity=k"});
  EXPECT_THAT(reaction_keys(model), ElementsAre("reaction.1", "reaction.1", "reaction.2"));
  EXPECT_EQ(as_edited(model).text, model.text);
  EXPECT_EQ(parse_model(model.text).reactions[0].rate, 5);
  EXPECT_EQ(with_parameter(model, "k", 4).reactions[1].rate, 8);
  model.reactions[0].rate = 7;
  model.parameters["k"] = 10;
  const Model edited = parse_model(as_edited(model).text);
  ASSERT_EQ(edited.reactions.size(), 3);
  EXPECT_EQ(edited.reactions[0].rate, 7);
  EXPECT_EQ(edited.reactions[1].rate, 20);
}

TEST(ModelFile, WarnsOfAReactionThatTheCapacityForbids) {
  const auto warnings = [](int capacity, const std::string& rule) {
    return parse_model(three_species + lattice("[4]", "periodic", fmt::format("capacity = {}", capacity)) + rule)
        .warnings;
  };
  const auto forbidden = ElementsAre(HasSubstr("has no effect under this capacity"));
  EXPECT_THAT(warnings(1, propensity("A -> B", "k*B/(A + B + C)")), forbidden);
  EXPECT_THAT(warnings(2, propensity("A -> B", "B*C")), forbidden);
  EXPECT_THAT(warnings(2, propensity("A -> 2 A", "A*(A - 1)")), forbidden);
  EXPECT_THAT(warnings(500, propensity("A -> 0", "A + B > 1000")), forbidden);
  EXPECT_THAT(warnings(1, reaction("A -> 2 A", 1)), forbidden);
  EXPECT_THAT(warnings(1, reaction("A + 0 -> A + 2 B", 1, neighbour_range)), forbidden);
  for (const char* sound : {"B", "B*C", "0*B", "1 - B", "B == 2"})
    EXPECT_THAT(warnings(3, propensity("A -> B", sound)), IsEmpty()) << sound;
}

TEST(ModelFile, CountsUnderACapacityMustFindRoom) {
  const std::string line = lattice("[4]", "periodic", "capacity = 2");
  EXPECT_THAT(error_of(line + species("A", 0, "{ count = 7 }") + species("B", 0, "{ count = 1, at = [2] }")),
              HasSubstr("there is room for 6"));
  const std::string boxes = species("B", 0, "[{ density = 1, box = [[0, 2]] }, { density = 1, box = [[1, 3]] }]");
  EXPECT_THAT(parse_model(line + boxes + species("A", 0, "{ count = 2 }")).warnings, IsEmpty());
  EXPECT_THAT(parse_model(line + boxes + species("A", 0, "{ count = 3 }")).warnings,
              ElementsAre(HasSubstr("spread over the boxes too")));
}

TEST(ModelFile, WarnsThatBareNumbersAddUp) {
  EXPECT_THAT(parse_model(lattice("[3]") + species("A", 0, "[5, 0, \"2\"]")).warnings,
              ElementsAre(AllOf(HasSubstr("add up, to a density of 7"), HasSubstr("box = "))));
  EXPECT_THAT(parse_model(lattice("[3]") + species("A", 0, "[5, { count = 1 }]")).warnings, IsEmpty());
  EXPECT_THAT(error_of(lattice("[2, 2]") + species("A", 0, "[[1, 2], [3, 4]]")), HasSubstr("for a profile"));
}

TEST(ModelFile, WarnsOfAStartThatIsOftenEmpty) {
  const auto warnings = [](const std::string& text) { return empty_start_warnings(parse_model(text)); };
  const std::string hosts = species("S", 0, "500");
  // exp(-1), exp(-2), (1 - 0.01)^100.
  EXPECT_THAT(warnings(hosts + species("I", 0, "1") + propensity("S -> I", "S*I/(S + I)")),
              ElementsAre(HasSubstr("37% of replicas start with no I,")));
  EXPECT_THAT(warnings(hosts + species("E", 0, "1") + species("I", 0, "1") + reaction("S + I -> E + I", 1) +
                       reaction("E -> I", 1)),
              ElementsAre(HasSubstr("14% of replicas start with no E and no I,")));
  EXPECT_THAT(warnings(lattice("[10, 10]", "periodic", "capacity = 1") + species("I", 0, "0.01")),
              ElementsAre(HasSubstr("37%")));
  EXPECT_THAT(warnings(hosts + species("I", 0, "{ count = 1 }") + species("R", 0)), IsEmpty());
  EXPECT_THAT(warnings(hosts + species("I", 0, "1") + reaction("S -> I", 1)), IsEmpty());
  EXPECT_THAT(warnings("lattice.volume = 100\n" + species("I", 0, "1")), IsEmpty());
  EXPECT_THAT(warnings(lattice("[1]", "periodic", "capacity = 1") + species("I", 0, "1")), IsEmpty());
}

}  // namespace
}  // namespace popfield::testing
