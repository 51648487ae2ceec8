#include "analysis/theory/derive.hpp"
#include "analysis/theory/scope.hpp"
#include "tests/theory/models.hpp"

namespace popfield {
namespace {

using namespace theory;

TEST(Derive, GivesACounterNoDensity) {
  const Predictions fed = derive(Sketch{{{"C", 1}, {"A", 1}}, {{"0 -> A", 6}, {"A -> C", 2}}}.model());
  const Densities& density = fed.mean_field.value().density;
  EXPECT_FALSE(density[0]);
  EXPECT_THAT(density[1].value(), close_to(3));
}

TEST(Derive, DropsAResultThatIsNotFinite) {
  const Predictions root = derive(parse_model(R"toml(
    species = { X = { initial = 2 }, Y = {} }
    reaction = [{ equation = "X -> X + Y", propensity = "sqrt(X)" }, { equation = "Y -> X", rate = 1 },
                { equation = "X -> 0", rate = 1 }])toml"));
  EXPECT_THAT(root.mean_field.value().gamma.value(), close_to(1 - std::sqrt(0.5)));
  EXPECT_FALSE(root.fixed_points);
  EXPECT_THAT(root.remarks.notes(), ::testing::Contains(::testing::HasSubstr("No fixed_points")));
}

TEST(Derive, AFeatureThatATheoryDoesNotNameLeavesANote) {
  Remarks remarks;
  EXPECT_TRUE(is_in_scope(lotka_volterra("shape = [8]").model(), hops_and_walls, "result", remarks));
  EXPECT_FALSE(is_in_scope(lotka_volterra("capacity = 100").model(), hops_and_walls, "result", remarks));
  EXPECT_THAT(remarks.notes(), ::testing::ElementsAre("No result: that theory does not handle a capacity."));
}

TEST(Derive, SortsRemarksByLevelAndSubject) {
  const Predictions decay = derive(parse_model(R"toml(
    lattice = { shape = [1000] }
    species = { A = { initial = 1, hop = 1 } }
    reaction = [{ equation = "2 A -> 0", rate = 0.1 }]
    run = { time = 2000 })toml"));
  const auto is = [](Remark::Level level, Subject subject, const char* words) {
    return ::testing::Contains(::testing::FieldsAre(level, subject, ::testing::HasSubstr(words)));
  };
  EXPECT_THAT(decay.remarks.all(), is(Remark::Level::aside, Subject::stationary, "No tauber"));
  // The shift is small beside the first density, and large beside the last.
  EXPECT_THAT(decay.remarks.all(), is(Remark::Level::warning, Subject::transient, "too large to trust"));
}

/// The exact mean number of pairs B among `total` units, for 2 A <-> B at the rates 1, by detailed balance.
double mean_dimers(int total, double volume) {
  double weight = 1;
  double weights = 0;
  double sum = 0;
  for (int dimers = 0; 2 * dimers <= total; ++dimers) {
    weights += weight;
    sum += dimers * weight;
    const double single = total - 2 * dimers;
    weight *= single * (single - 1) / volume / (dimers + 1);
  }
  return sum / weights;
}

TEST(Derive, OneLoopIsThatOfTheTotalsThatTheReplicasDrew) {
  const Model model = Sketch{{{"A", 1}, {"B", 0}}, {{"2 A -> B", 1}, {"B -> 2 A", 1}}, "volume = 400"}.model();
  TheoryOptions options;
  options.times = {0};
  double exact = 0;
  for (const int total : {430, 380, 450}) {
    options.starts.push_back({total / 400.0, 0});
    exact += mean_dimers(total, 400);
    const Predictions theory = derive(model, options);
    const auto replicas = static_cast<double>(options.starts.size());
    EXPECT_NEAR(400 * theory.one_loop.value().density[1].value(), exact / replicas, 2e-3);
    EXPECT_EQ(theory.transient.value().mean_field.value().mean[0][0], 1);
  }
}

TEST(Derive, PredictTakesUpAnEditedRate) {
  Model model = lotka_volterra("").model();
  model.reactions[0].rate = 0.5;
  EXPECT_THAT(at(predict(model), "/mean_field/density/B"), close_to(5));
}

}  // namespace
}  // namespace popfield
