#include <numbers>

#include "analysis/theory/derive.hpp"
#include "tests/theory/models.hpp"

namespace popfield {
namespace {

using namespace theory;

/// With `pace` times the rates.
Sketch paced_brusselator(double b, double pace = 1) {
  return {{{"X", 1}, {"Y", b}},
          {{"0 -> X", pace}, {"X -> 0", pace}, {"X -> Y", b * pace}, {"2 X + Y -> 3 X", pace}},
          "volume = 1000"};
}

Predictions without_thresholds(const Model& model) {
  TheoryOptions options;
  options.thresholds = false;
  return derive(model, options);
}

/// The mean time between the late rises of the first species through a level, by plain Runge-Kutta steps.
template <typename Rates>
double stepped_period(const Rates& rates, Vector x, double level, double step, double end) {
  const auto moved = [&](const Vector& rate, double time) {
    Vector y = x;
    for (std::size_t a = 0; a < y.size(); ++a) y[a] += time * rate[a];
    return y;
  };
  Vector rises;
  for (double done = 0; done * step < end; ++done) {
    const Vector k1 = rates(x);
    const Vector k2 = rates(moved(k1, step / 2));
    const Vector k3 = rates(moved(k2, step / 2));
    const Vector k4 = rates(moved(k3, step));
    const double before = x[0];
    for (std::size_t a = 0; a < x.size(); ++a) x[a] += step * (k1[a] + 2 * k2[a] + 2 * k3[a] + k4[a]) / 6;
    if (before < level && x[0] >= level) rises.push_back(step * (done + (level - before) / (x[0] - before)));
  }
  return (rises.back() - rises.at(rises.size() - 3)) / 2;
}

double stepped_brusselator_period(double b, double step, double end) {
  const auto rates = [&](const Vector& x) {
    const double converted = b * x[0] - x[0] * x[0] * x[1];
    return Vector{1 - x[0] - converted, converted};
  };
  return stepped_period(rates, {2, 2}, 1, step, end);
}

TEST(LimitCycle, OfTheBrusselatorIsFoundFromItsFixedPointInAnyUnitOfTime) {
  const double period = stepped_brusselator_period(3, 2e-3, 60);
  EXPECT_NEAR(period, 7.157, 1e-3);
  for (const double pace : {1e-6, 1.0, 1e6}) {
    const Json theory = paced_brusselator(3, pace).theory();
    EXPECT_THAT(at(theory, "/limit_cycle/period") * pace, close_to(period, 1e-6));
    // X + Y is fed at the rate 1, and loses X.
    EXPECT_THAT(at(theory, "/limit_cycle/mean/X"), close_to(1, 1e-6));
    EXPECT_NEAR(at(theory, "/limit_cycle/minimum/X"), 0.371, 1e-3);
    EXPECT_NEAR(at(theory, "/limit_cycle/maximum/X"), 3.752, 1e-3);
  }
}

TEST(LimitCycle, OfARelaxationOscillator) {
  const LimitCycle cycle = without_thresholds(paced_brusselator(12).model()).limit_cycle.value();
  EXPECT_THAT(cycle.period, close_to(stepped_brusselator_period(12, 5e-4, 220), 1e-3));
  EXPECT_THAT(cycle.mean[0].value(), close_to(1, 1e-5));
}

TEST(LimitCycle, HasTwoLoopsAfterAPeriodDoubling) {
  // The food chain of Hastings and Powell.
  const Model model = parse_model(R"toml(
    species = { X = { initial = 0.8 }, Y = { initial = 0.2 }, Z = { initial = 12 } }
    reaction = [{ equation = "X -> 2 X", rate = 1 }, { equation = "2 X -> X", rate = 1 },
                { equation = "X + Y -> 2 Y", propensity = "5*X*Y/(1 + 2.35*X)" }, { equation = "Y -> 0", rate = 0.4 },
                { equation = "Y + Z -> 2 Z", propensity = "0.1*Y*Z/(1 + 2*Y)" }, { equation = "Z -> 0", rate = 0.01 }]
    )toml");
  const auto rates = [](const Vector& x) {
    const double grazed = 5 * x[0] * x[1] / (1 + 2.35 * x[0]);
    const double hunted = 0.1 * x[1] * x[2] / (1 + 2 * x[1]);
    return Vector{x[0] * (1 - x[0]) - grazed, grazed - hunted - 0.4 * x[1], hunted - 0.01 * x[2]};
  };
  const LimitCycle cycle = without_thresholds(model).limit_cycle.value();
  EXPECT_EQ(cycle.loops, 2);
  EXPECT_THAT(cycle.period, close_to(2 * stepped_period(rates, {0.8, 0.2, 12}, 0.75, 0.1, 5000), 1e-4));
}

TEST(LimitCycle, ShrinksAsARootTowardsItsHopfPointAndIsGoneBeyond) {
  const auto range = [](double b) {
    const LimitCycle cycle = without_thresholds(paced_brusselator(b).model()).limit_cycle.value();
    EXPECT_THAT(cycle.period, close_to(2 * std::numbers::pi, 1e-3));
    return cycle.maximum[0].value() - cycle.minimum[0].value();
  };
  EXPECT_THAT(range(2.016) / range(2.004), close_to(2, 0.02));
  Sketch slowly_damped = paced_brusselator(1.9999);
  slowly_damped.species[0].initial = 2;
  EXPECT_FALSE(without_thresholds(slowly_damped.model()).limit_cycle);
}

TEST(LimitCycle, KeepsAConservedTotalAndLeavesOutACounterAndALoser) {
  Sketch sketch = paced_brusselator(3);
  sketch.species.insert(sketch.species.end(), {{"Count", 0}, {"Loser", 1}, {"On", 1}, {"Off", 1}});
  sketch.reactions.insert(sketch.reactions.end(),
                          {{"X -> X + Count", 1}, {"Loser -> 0", 0.1}, {"Off + X -> On + X", 1}, {"On -> Off", 1}});
  const LimitCycle cycle = without_thresholds(sketch.model()).limit_cycle.value();
  const LimitCycle alone = without_thresholds(paced_brusselator(3).model()).limit_cycle.value();
  EXPECT_THAT(cycle.period, close_to(alone.period, 1e-7));
  EXPECT_THAT(cycle.half_width.value(), close_to(alone.half_width.value(), 1e-2));
  EXPECT_FALSE(cycle.mean[2]);
  EXPECT_EQ(cycle.maximum[3], 0);
  EXPECT_THAT(cycle.mean[4].value() + cycle.mean[5].value(), close_to(2, 1e-7));
}

// X and Y circle (20, 20) at the angular frequency 1, at a radius r with dr/dt = r g(r^2). Each has 20 events in a unit
// of volume and time, so the variance of the phase grows at 20/(volume r^2).
Model circle(const std::string& g, double start) {
  return parse_model(fmt::format(R"toml(
    parameters = {{ s = "(X - 20)^2 + (Y - 20)^2", g = "{}", u = "g*(X - 20) - (Y - 20)", v = "g*(Y - 20) + (X - 20)" }}
    lattice = {{ volume = 1e5 }}
    species = {{ X = {{ initial = {} }}, Y = {{ initial = 20 }} }}
    reaction = [{{ equation = "0 -> X", propensity = "10 + u/2" }}, {{ equation = "X -> 0", propensity = "10 - u/2" }},
                {{ equation = "0 -> Y", propensity = "10 + v/2" }}, {{ equation = "Y -> 0", propensity = "10 - v/2" }}]
    )toml",
                                 g, 20 + start));
}

TEST(LimitCycle, HasTheLineWidthOfItsPhaseDiffusion) {
  const LimitCycle cycle = without_thresholds(circle("(4 - s)/10", 1)).limit_cycle.value();
  EXPECT_THAT(cycle.period, close_to(2 * std::numbers::pi, 1e-7));
  EXPECT_THAT(cycle.maximum[1].value(), close_to(22, 1e-6));
  EXPECT_THAT(cycle.half_width.value(), close_to(20 / (1e5 * 4) / 2, 1e-3));
}

TEST(LimitCycle, BesideAStablePointDependsOnTheStart) {
  const std::string bistable = "(s - 1)*(4 - s)/50";
  EXPECT_FALSE(without_thresholds(circle(bistable, 0.9)).limit_cycle);
  const Predictions outside = without_thresholds(circle(bistable, 1.1));
  EXPECT_THAT(outside.limit_cycle.value().minimum[0].value(), close_to(18, 1e-6));
  EXPECT_THAT(outside.remarks.warnings(), ::testing::Contains(::testing::HasSubstr("not to the stable fixed point")));
}

TEST(LimitCycle, IsNeitherACentreNorAHeteroclinicCycle) {
  EXPECT_FALSE(without_thresholds(lotka_volterra("", 0).model()).limit_cycle);
  Sketch cyclic{{{"A", 0.4}, {"B", 0.3}, {"C", 0.2}}, {}};
  for (const auto& [a, b] : {std::pair{'A', 'B'}, {'B', 'C'}, {'C', 'A'}}) {
    cyclic.reactions.push_back({fmt::format("{0} -> 2 {0}", a), 1});
    cyclic.reactions.push_back({fmt::format("2 {0} -> {0}", a), 1});
    cyclic.reactions.push_back({fmt::format("{0} + {1} -> {1}", a, b), 0.8});
    cyclic.reactions.push_back({fmt::format("{0} + {1} -> {0}", a, b), 1.3});
  }
  EXPECT_FALSE(without_thresholds(cyclic.model()).limit_cycle);
}

TEST(LimitCycle, OfADelayedSwitchHasTheExactPeriod) {
  // A sharp switch at X = 1 between X' = 2 - X and X' = -X, which acts after a delay of 1.
  const LimitCycle cycle = derive(parse_model(R"toml(
    species = { M = {}, X = { initial = 0.5 } }
    reaction = [{ equation = "0 -> M", propensity = "2/(1 + X^200)" }, { equation = "X -> 0", rate = 1 },
                { equation = "M -> X", delay = { distribution = "fixed", mean = 1 } }])toml"))
                               .limit_cycle.value();
  EXPECT_THAT(cycle.period, close_to(2 * std::log(2 * std::numbers::e - 1), 1e-3));
  EXPECT_THAT(cycle.mean[1].value(), close_to(1, 2e-3));
}

}  // namespace
}  // namespace popfield
