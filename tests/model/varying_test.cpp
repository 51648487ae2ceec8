#include <gmock/gmock.h>

#include <random>

#include "lattice/model/channels/channel_table.hpp"
#include "lattice/model/channels/factors.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/kernel.hpp"
#include "lattice/model/traits.hpp"
#include "tests/support/models.hpp"

namespace popfield::testing {
namespace {

const std::string landscape_model = R"toml(
parameters = { k = 2, twice = "2*k", half = "Lx/2", K = "3 + sin(t)" }
lattice = { shape = [8, 6] }
field.h = { distribution = "uniform", mean = 1, width = 1 }
noise.w = { process = "telegraph", values = [0, 1], rates = [1, 1] }
species.A = { hop = 1, initial = 1 }
reaction = [{ equation = "A -> 0", rate = "twice*h*w" }]
event = [{ time = 1, set = { k = 5 } }]
)toml";

Model landscape_with(const std::vector<std::string>& overrides) { return parse_model(landscape_model, "m", overrides); }

std::string quoted_rate(const std::string& text) { return "reaction.1.rate=\"" + text + "\""; }

/// The arguments are A, w, h, k, t, x, y.
double rate_at(const Model& model, const std::vector<double>& point) {
  return Formula(std::get<VaryingRate>(model.reactions[0].law).expression, Variables(model).names())(point);
}

TEST(Names, CoordinatesLengthsAndLeversMeanWhatTheManualSays) {
  const Model model = landscape_with({quoted_rate("twice + 10*x1 + 100*y + 1000*half + L2*t")});
  EXPECT_EQ(rate_at(model, {0, 0, 0, 3, 0.5, 1, 2}), 6 + 10 + 200 + 4000 + 3);
  EXPECT_EQ(model.parameters.at("twice"), 4);
  EXPECT_EQ(model.parameters.at("half"), 4);
}

TEST(Names, ThoseOfTheFileHideTheBuiltInOnes) {
  const Model model = parse_model("parameters = { t = 3, Lx = 5 }\n" + lattice("[8]") + species("x", 0) +
                                  propensity("x -> 0", "t*Lx*x"));
  const Formula formula(std::get<PropensityFormula>(model.reactions[0].law).expression, {"x"});
  EXPECT_EQ(formula(std::array{2.0}), 30);
}

TEST(Names, AStartTakesTheFirstValues) {
  EXPECT_EQ(landscape_with({"species.A.initial=\"K*twice\""}).species[0].initial[0].density, 12);
}

TEST(Names, EachUseIsAFeature) {
  const std::vector<std::pair<std::string, Feature>> cases{
      {quoted_rate("h"), Feature::site_rates},           {quoted_rate("K"), Feature::timed_rates},
      {quoted_rate("twice"), Feature::timed_rates},      {quoted_rate("A"), Feature::count_rates},
      {"species.A.hop={ x = 1 }", Feature::uneven_hops}, {"species.A.initial=\"x\"", Feature::initial_profiles},
      {"lattice.mask=\"h > 1\"", Feature::mask},         {"run.stop=\"A == 0\"", Feature::stopping}};
  const Features usual{Feature::hops, Feature::events};
  for (const auto& [setting, feature] : cases) {
    const ModelTraits traits(landscape_with({quoted_rate("1"), setting}));
    EXPECT_TRUE(traits.has(feature) && traits.uses_only(usual | Features{feature})) << setting;
  }
}

TEST(Names, BadOnesAreRefusedWithTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {quoted_rate("z"), "no such axis"},
      {"lattice.mask=\"t > 1\"", "'t' is no parameter, and varies"},
      {"lattice.volume=\"twice\"", "an event changes 'twice'"},
      {"lattice.shape=[\"half\"]", "depends on Lx"},
      {R"(species.A.hop={ x = 1, "+x" = 2 })", "has a rate already"},
      {"species.A.hop={ z = 1 }", "no direction 'z'"},
      {R"(lattice.boundary=[["periodic", "absorbing"], "periodic"])", "at both ends or at neither"},
      {"lattice.boundary={ reservoir = { B = 1 } }", "unknown species 'B'"},
      {"field.h.range=[5, 6]", "under a thousandth"},
      {"event.1.set={ K = 1 }", "set a parameter that it names"},
      {"event.1.set={ q = 1 }", "neither a parameter nor a species"},
      {"event.1.set={ A = 1.5 }", "whole number"},
      {"event.1.equation=\"2 A -> 0\"", "each particle of one species"},
      {"event.1.when=\"A > 1\"", "no time beside it"}};
  for (const auto& [setting, cause] : cases) {
    EXPECT_THAT([&setting = setting] { landscape_with({setting}); },
                ::testing::ThrowsMessage<InputError>(::testing::HasSubstr(cause)));
  }
}

TEST(Names, AnEditKeepsWhatNoFieldShows) {
  Model model = landscape_with({"species.A.hop={ \"+x\" = \"h\" }", "species.A.initial=\"x\"", "lattice.mask=\"h > 1\"",
                                R"(lattice.boundary=[[{ reservoir = { A = 2 } }, "reflecting"], "periodic"])"});
  model.parameters["k"] = 3;
  model.lattice.volume = 2;
  const Model edited = as_edited(model);
  EXPECT_EQ(edited.species[0].hops[1].text, "h");
  EXPECT_TRUE(edited.species[0].initial[0].profile && edited.lattice.mask && edited.events.size() == 1);
  EXPECT_EQ(edited.lattice.wall(0).reservoir[0].expression.value(), 2);
  EXPECT_EQ(edited.lattice.wall(1).kind, Boundary::reflecting);
}

TEST(Channels, DirectionsThatDifferByAConstantShareOne) {
  const ChannelTable table(landscape_with({R"(species.A.hop={ "+x" = "3*h", "-x" = "h/2", "+y" = 4 })"}));
  ASSERT_EQ(table.hops().size(), 2);
  EXPECT_THAT(std::get<Hop>(table.hops()[0].sites).weights, ::testing::ElementsAre(1, 6, 0, 0));
  EXPECT_EQ(table.hops()[0].varying->whole.text, "h/2");
  EXPECT_THAT(std::get<Hop>(table.hops()[1].sites).weights, ::testing::ElementsAre(0, 0, 0, 4));
}

TEST(Channels, APowerLawLeavesOutItsOwnSite) {
  const Lattice line{.shape = {20}, .boundary = {Boundary::periodic}, .capacity = {}};
  const std::vector<KernelEntry> kernel = make_kernel({Range::Kernel::power_law, 2, 3}, line);
  ASSERT_EQ(kernel.size(), 4);
  EXPECT_DOUBLE_EQ(kernel[0].weight, 1.0 / 18);
  EXPECT_DOUBLE_EQ(kernel[1].weight, 8.0 / 18);
}

std::string random_rate(std::mt19937& chance, int depth) {
  const std::array leaves{"A", "w", "h", "k", "t", "x", "y", "2", "0.5"};
  const std::array operators{"*", "*", "/", "+"};
  if (depth == 0 || chance() % 5 == 0) return leaves[chance() % leaves.size()];
  const std::string left = random_rate(chance, depth - 1);
  const std::string middle = operators[chance() % operators.size()];
  return "(" + left + middle + random_rate(chance, depth - 1) + ")";
}

TEST(Factors, AndSiteTermsGiveBackRandomExpressions) {
  std::mt19937 chance(1);
  const std::vector<double> point{1.1, 1.3, 1.7, 1.9, 2.3, 2.9, 3.1};
  for (int trial = 0; trial < 100; ++trial) {
    const std::string text = "t*" + random_rate(chance, 4);
    const Model model = landscape_with({quoted_rate(text)});
    const Variables variables(model);
    const auto value = [&](const std::optional<Expression>& part) {
      return part ? Formula(*part, variables.names())(point) : 1;
    };
    const Expression whole = std::get<VaryingRate>(model.reactions[0].law).expression;
    const Factors factors = factorise(whole, variables);
    const double product = factors.constant * value(factors.of_counts) * value(factors.of_site) *
                           value(factors.of_time) * value(factors.mixed);
    EXPECT_NEAR(product / value(whole), 1, 1e-13) << text;
    EXPECT_FALSE(variables.dependence_of(factors.of_time.value()).on_site) << text;

    SiteTerms site_terms;
    const Expression outer = site_terms.hoist(whole, variables);
    std::map<std::string, Expression> terms;
    for (std::size_t term = 0; term < site_terms.terms().size(); ++term) {
      EXPECT_EQ(variables.dependence_of(site_terms.terms()[term]), Dependence{.on_site = true}) << text;
      terms.emplace(site_terms.names()[term], Expression::constant(value(site_terms.terms()[term])));
    }
    EXPECT_FALSE(variables.dependence_of(outer.substituted(terms)).on_site) << text;
    EXPECT_EQ(value(outer.substituted(terms)), value(whole)) << text;
  }
}

}  // namespace
}  // namespace popfield::testing
