#include "lattice/model/model_file.hpp"

#include <gmock/gmock.h>

#include "lattice/model/error.hpp"
#include "tests/support/models.hpp"

namespace popfield::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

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

}  // namespace
}  // namespace popfield::testing
