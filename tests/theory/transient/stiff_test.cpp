#include <gmock/gmock.h>

#include <cmath>
#include <optional>
#include <string>

#include "analysis/theory/mean_field/flow.hpp"
#include "analysis/theory/mean_field/rate_equations.hpp"
#include "analysis/theory/numerics/ode.hpp"
#include "analysis/theory/transient/transient.hpp"
#include "tests/support/models.hpp"

namespace popfield::theory {
namespace {

using testing::lattice;
using testing::reaction;
using testing::species;

Transient stiff_transient(const std::string& text, const Vector& times) {
  TheoryOptions options;
  options.times = times;
  Remarks remarks;
  return predict_transient(parse_model(text), options, remarks).value();
}

Vector rate_equations_at(const std::string& text, double time) {
  const Network network(parse_model(text));
  const RateEquations equations(network);
  OdeIntegrator integrator(equations, network.initial, 1e-9);
  EXPECT_TRUE(integrator.advance_to(time, 1e8));
  return integrator.state();
}

Fate stiff_fate(const std::string& text) {
  const Network network(parse_model(text));
  return follow_flow(network, find_fixed_points(network));
}

void expect_values(const Vector& found, const Vector& expected, double tolerance) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i) {
    EXPECT_NEAR(found[i], expected[i], tolerance * std::abs(expected[i])) << "at index " << i;
  }
}

Vector last_means(const std::optional<MomentCurves>& curves) {
  Vector means;
  for (const Vector& curve : curves.value().mean) means.push_back(curve.back());
  return means;
}

std::string robertson() {
  return species("A", 0, "1") + species("B", 0) + species("C", 0) + reaction("A -> B", 0.04) +
         reaction("2 B -> B + C", 3e7) + reaction("B + C -> A + C", 1e4);
}

/// Field and Noyes' model, with the constants of Hairer and Wanner's OREGO.
std::string oregonator() {
  const double s = 77.27;
  return species("X", 0, "1") + species("Y", 0, "2") + species("Z", 0, "3") + reaction("Y -> Y + X", s) +
         reaction("X -> 2 X", s) + reaction("2 X -> X", s * 8.375e-6) + reaction("X + Y -> Y", s) +
         reaction("Z -> Z + Y", 1 / s) + reaction("Y -> 0", 1 / s) + reaction("X + Y -> X", 1 / s) +
         reaction("X -> X + Z", 0.161) + reaction("Z -> 0", 0.161);
}

// The values here and for the Oregonator are those of Mazzia and Magherini's Test Set for IVP Solvers.
TEST(Stiff, RobertsonsReactionsReachThePublishedValues) {
  expect_values(rate_equations_at(robertson(), 1e11),
                {0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050}, 1e-6);
}

TEST(Stiff, TheOregonatorReachesThePublishedValues) {
  expect_values(rate_equations_at(oregonator(), 360), {1.000814870318523, 1228.178521549917, 132.0554942846706}, 1e-6);
}

TEST(Stiff, ASpeciesThatIsAbsentStaysAbsentThoughItWouldGrow) {
  const Transient found = stiff_transient(robertson() + species("D", 0) + reaction("D + A -> 2 D", 1e3), {400});
  EXPECT_NEAR(found.mean_field->mean[0].at(0), 0.45052, 1e-5);
  EXPECT_EQ(found.mean_field->mean[3].at(0), 0);
}

// The total A + C falls at the rate C. With A = B and C = A^2, (1 + 2 A) A' = -A^2.
TEST(Stiff, FastBindingFollowsItsEquilibriumWhileTheComplexDecays) {
  const std::string binding = "[lattice]\nvolume = 1e9\n" + species("A", 0, "1") + species("B", 0, "1") +
                              species("C", 0, "1") + reaction("C -> 0", 1) + reaction("A + B -> C", 1e8) +
                              reaction("C -> A + B", 1e8);
  const double free = 0.25;
  const Transient found = stiff_transient(binding, {1 / free - 1 - 2 * std::log(free)});
  for (const auto& curves : {found.mean_field, found.one_loop, found.closure}) {
    expect_values(last_means(curves), {free, free, free * free}, 1e-6);
  }
}

// Each particle is an A with the chance p, independently of the others.
TEST(Stiff, FastSwitchingKeepsABinomialVariance) {
  const Transient found = stiff_transient(species("A", 0, "{ count = 50 }") + species("B", 0) +
                                              reaction("A -> B", 1e8) + reaction("B -> A", 1e8) + reaction("B -> 0", 2),
                                          {1});
  const double p = std::exp(-1) / 2;
  for (const auto& curves : {found.one_loop, found.closure}) {
    expect_values(curves.value().mean[0], {50 * p}, 1e-6);
    expect_values(curves.value().variance[0], {50 * p * (1 - p)}, 1e-6);
  }
}

TEST(Stiff, ALatticeWithVeryFastHoppingEqualsOneSiteOfItsVolume) {
  const std::string reactions = reaction("A -> 2 A", 1) + reaction("2 A -> A", 0.2);
  const Transient mixed = stiff_transient("[lattice]\nvolume = 64\n" + species("A", 0, "2") + reactions, {1, 5});
  const Transient found = stiff_transient(lattice("[8, 8]") + species("A", 1e8, "2") + reactions, {1, 5});
  expect_values(found.one_loop.value().mean[0], mixed.one_loop.value().mean[0], 1e-7);
  expect_values(found.one_loop.value().variance[0], mixed.one_loop.value().variance[0], 1e-6);
}

TEST(Stiff, TheFlowSettlesOnTheStateThatItsSlowPartChooses) {
  // The total of A and B grows logistically, with A = B.
  const Fate fate = stiff_fate(species("A", 0, "0.01") + species("B", 0) + reaction("A -> 2 A", 1e-2) +
                               reaction("2 B -> B", 1e-3) + reaction("A -> B", 1e6) + reaction("B -> A", 1e6));
  ASSERT_EQ(fate.kind, Fate::Kind::settles);
  expect_values(fate.point->density, {10, 10}, 1e-6);
}

TEST(Stiff, TheFlowOfRobertsonsReactionsEndsWithAllInC) {
  const Fate fate = stiff_fate(robertson());
  ASSERT_EQ(fate.kind, Fate::Kind::settles);
  expect_values(fate.point->density, {0, 0, 1}, 1e-9);
}

TEST(Stiff, TheFlowOfTheOregonatorCirclesItsUnstablePoint) {
  const Fate fate = stiff_fate(oregonator());
  ASSERT_EQ(fate.kind, Fate::Kind::circles);
  // With Z = X and Y = X/(1 + X): q X^2 + q X = 2.
  EXPECT_NEAR(fate.point->density[0], std::sqrt(0.25 + 2 / 8.375e-6) - 0.5, 1e-6);
}

/// x' = -stiffness(t) (x - sin t) + cos t, whose solution from 0 is sin t. The time is the second entry.
class FadingStiffness final : public OdeSystem {
 public:
  void rates(const Vector& state, Vector& rate) const override {
    const double stiffness = 1e8 * std::exp(-state[1]);
    rate = {-stiffness * (state[0] - std::sin(state[1])) + std::cos(state[1]), 1};
  }
  void scales(const Vector& /*state*/, Vector& scale) const override { scale = {1, 1}; }
  Work cost() const override { return 100; }
};

TEST(Stiff, TheIntegratorIsImplicitOnlyWhileThatPays) {
  const FadingStiffness system;
  OdeIntegrator integrator(system, {0, 0}, 1e-9);
  ASSERT_TRUE(integrator.advance_to(2, 1e8));
  EXPECT_TRUE(integrator.is_stiff());
  EXPECT_NEAR(integrator.state()[0], std::sin(2), 1e-7);
  ASSERT_TRUE(integrator.advance_to(100, 1e8));
  EXPECT_FALSE(integrator.is_stiff());
  EXPECT_NEAR(integrator.state()[0], std::sin(100), 1e-6);
}

}  // namespace
}  // namespace popfield::theory
