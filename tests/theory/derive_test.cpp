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
  EXPECT_THAT(root.remarks.notes, ::testing::Contains(::testing::HasSubstr("No fixed_points")));
}

TEST(Derive, AFeatureThatATheoryDoesNotNameLeavesANote) {
  Remarks remarks;
  EXPECT_TRUE(is_in_scope(lotka_volterra("shape = [8]").model(), hops_and_walls, "result", remarks));
  EXPECT_FALSE(is_in_scope(lotka_volterra("capacity = 100").model(), hops_and_walls, "result", remarks));
  EXPECT_THAT(remarks.notes, ::testing::ElementsAre("No result: that theory does not handle a capacity."));
}

TEST(Derive, PredictTakesUpAnEditedRate) {
  Model model = lotka_volterra("").model();
  model.reactions[0].rate = 0.5;
  EXPECT_THAT(at(predict(model), "/mean_field/density/B"), close_to(5));
}

}  // namespace
}  // namespace popfield
