#include "analysis/theory/course/course.hpp"

#include <numbers>

#include "analysis/theory/course/drive.hpp"
#include "lattice/landscape/landscape.hpp"
#include "tests/theory/models.hpp"

namespace popfield {
namespace {

using theory::Course;
using theory::Vector;

Course course_of(const std::string& text, const theory::CourseRequest& request) {
  return std::get<Course>(theory::follow_rate_equations(parse_model(text), request));
}

/// Of the first species.
Vector profile_at(double time, const std::string& text) {
  return course_of(text, {.maps = {{time}}}).maps[0].value().density[0];
}

Json transient_at(const Vector& times, const std::string& text) {
  TheoryOptions options;
  options.times = times;
  options.thresholds = false;
  return predict(parse_model(text), options);
}

TEST(Course, FollowsASinusoidalBirthRate) {
  const Json theory = predict(parse_model(R"toml(
    lattice = { shape = [1000, 1000] }
    species = { A = { initial = 3, hop = 1 } }
    reaction = [{ equation = "A -> 2 A", rate = "1 + 0.5*sin(2*pi*t/4)" }, { equation = "A -> 0", rate = 1 }]
    run = { time = 25 })toml"));
  const double swing = 1 / std::numbers::pi;
  for (int index = 0; index <= 50; ++index) {
    const double exact = 3 * std::exp(swing * (1 - std::cos(std::numbers::pi * index / 4)));
    EXPECT_THAT(at(theory, fmt::format("/transient/mean_field/A/{}", index)), close_to(exact, 1e-7));
  }
  EXPECT_THAT(at(theory, "/transient/last_period/mean/A"),
              close_to(3 * std::exp(swing) * std::cyl_bessel_i(0, swing), 1e-7));
  EXPECT_THAT(at(theory, "/transient/last_period/maximum/A"), close_to(3 * std::exp(2 * swing), 1e-4));
}

TEST(Course, MissesNoShortPulse) {
  const Course course = course_of(R"toml(
    species = { A = {}, B = {}, C = {} }
    reaction = [{ equation = "0 -> A", rate = "exp(-((t - 700)/0.01)^2)" },
                { equation = "0 -> B", rate = "mod(t, 10) < 0.001 ? 1000 : 0" },
                { equation = "0 -> C", rate = "123.4 < t < 123.5 ? 10 : -1" }])toml",
                                  {.times = {995}});
  EXPECT_THAT(course.means.at(0), ::testing::ElementsAre(close_to(0.01 * std::sqrt(std::numbers::pi), 1e-6),
                                                         close_to(100, 1e-6), close_to(1, 1e-6)));
}

TEST(Course, HoldsTheStateAfterAnEventAtItsTime) {
  const Course course = course_of(R"toml(
    lattice = { shape = [4], volume = 2 }
    species = { A = {}, B = {} }
    reaction = [{ equation = "A -> 0", rate = 1 }]
    event = [{ every = 0.1, add = { A = { count = 8 } } },
             { time = 0.35, equation = "A -> 2 B", chance = "x < 1 ? 0.5 : 0" },
             { time = 0.4, set = { A = 6 } }])toml",
                                  {.times = {0.3, 0.35, 0.45}});
  const double dosed = 1 + std::exp(-0.1) + std::exp(-0.2);
  EXPECT_THAT(course.means.at(0)[0], close_to(dosed, 1e-7));
  EXPECT_THAT(course.means.at(1)[1], close_to(dosed * std::exp(-0.05) / 4, 1e-7));
  EXPECT_THAT(course.means.at(2)[0], close_to(3 * std::exp(-0.05), 1e-7));
}

// While beta holds, R grows by (gamma/beta) times the fall of log S.
TEST(Course, ALockdownKeepsTheInvariantOfEachStage) {
  const Json theory = transient_at({5, 500}, R"toml(
    parameters = { beta = 2 }
    species = { S = { initial = 0.99 }, I = { initial = 0.01 }, R = {} }
    reaction = [{ equation = "S + I -> 2 I", rate = "beta" }, { equation = "I -> R", rate = 1 }]
    event = [{ time = 5, set = { beta = 0.5 } }])toml");
  const auto value = [&](const char* path) { return at(theory, std::string("/transient/mean_field/") + path); };
  EXPECT_THAT(value("R/0"), close_to(std::log(0.99 / value("S/0")) / 2, 1e-7));
  EXPECT_THAT(value("R/1") - value("R/0"), close_to(std::log(value("S/0") / value("S/1")) / 0.5, 1e-7));
  EXPECT_FALSE(has(theory, "/mean_field"));
  EXPECT_EQ(at(theory, "/late/from"), 5);
  EXPECT_THAT(at(theory, "/late/mean_field/density/S"), close_to(value("S/1"), 1e-5));
}

constexpr const char* culled_growth = R"toml(
    species = { A = { initial = { count = 100 } } }
    reaction = [{ equation = "A -> 2 A", rate = 1 }]
    event = [{ when = "A > 1000", equation = "A -> 0", chance = 0.5 }]
    )toml";

TEST(Course, AWhenFiresEachTimeThatItTurnsTrue) {
  const Course course = course_of(culled_growth, {.times = {4}});
  EXPECT_THAT(course.first_firings.at(0).value(), close_to(std::log(10), 1e-8));
  EXPECT_THAT(course.means.at(0)[0], close_to(100 * std::exp(4) / 8, 1e-7));
}

TEST(Course, OnALatticeAWhenWaitsForTheNextRecord) {
  const Course course = course_of(
      std::string(culled_growth) + "lattice = { shape = [5], volume = 2 }\nrecord = { every = 0.5 }", {.times = {2.9}});
  EXPECT_EQ(course.first_firings.at(0), 2.5);
  EXPECT_THAT(course.means.at(0)[0], close_to(10 * std::exp(2.9) / 2, 1e-7));
}

TEST(Course, EventsWithOneConditionAllActBeforeStopIsTested) {
  const Course course = course_of(R"toml(
    species = { A = { initial = 1 }, B = { initial = 8 } }
    reaction = [{ equation = "0 -> A", rate = 1 }]
    event = [{ when = "A > 3", equation = "A -> 0" }, { when = "A > 3", equation = "B -> 0", chance = 0.5 }]
    run = { stop = "A > 3" })toml",
                                  {.times = {6}});
  EXPECT_THAT(course.means.at(0), ::testing::ElementsAre(close_to(1, 1e-7), close_to(2)));
}

TEST(Course, AnEventAddsToTheFreeSlotsAlone) {
  const Course course = course_of(R"toml(
    lattice = { shape = [10], capacity = 2 }
    species = { A = { initial = "x < 5 ? 2 : 1" }, B = {}, C = {}, D = {} }
    event = [{ time = 1, add = { B = 1, C = { count = 2 }, D = { count = 1, at = [9] } } }])toml",
                                  {.times = {1}});
  // Of 5 free slots, D takes one unless both on its site are full, C takes two, and B half of the rest.
  EXPECT_THAT(course.means.at(0),
              ::testing::ElementsAre(close_to(1.5), close_to(0.1125), close_to(0.2), close_to(0.075)));
}

TEST(Course, AStopKeepsTheState) {
  const Json theory = transient_at({1, 9}, R"toml(
    species = { A = { initial = 100 } }
    reaction = [{ equation = "A -> 0", rate = 1 }]
    run = { stop = "A < 10" })toml");
  EXPECT_THAT(at(theory, "/transient/stop_time"), close_to(std::log(10), 1e-8));
  EXPECT_THAT(at(theory, "/transient/mean_field/A/1"), close_to(10, 1e-8));
  EXPECT_FALSE(has(theory, "/transient/exact"));
  EXPECT_EQ(at(theory, "/growth_rate/exact"), -1);
}

// The hops are so fast that explicit steps would pass the budget.
TEST(Course, TwoReservoirsHoldALinearProfile) {
  const Course course = course_of(R"toml(
    lattice = { shape = [40, 500], boundary = [[{ reservoir = { A = 5 } }, { reservoir = { A = 1 } }], "periodic"] }
    species = { A = { hop = 1e4 } })toml",
                                  {.maps = {{100}}, .budget = 1e8});
  for (Index x = 0; x < 40; ++x)
    EXPECT_THAT(course.maps[0].value().at(0, {x, 77}), close_to(5 - 4 * static_cast<double>(x + 1) / 41, 1e-5));
}

// Steps to the right less those to the left have Skellam's distribution.
TEST(Course, AProfileDrifts) {
  const Vector profile = profile_at(5, R"toml(
    lattice = { shape = [100] }
    species = { A = { hop = { "+x" = "0.8*t", "-x" = 0.5 }, initial = { count = 1, at = [30] } } })toml");
  constexpr double right = 10;
  constexpr double left = 2.5;
  for (int shift = -10; shift < 30; ++shift) {
    const double exact = std::exp(-right - left) * std::pow(right / left, shift / 2.0) *
                         std::cyl_bessel_i(std::abs(shift), 2 * std::sqrt(right * left));
    EXPECT_NEAR(profile[30 + shift], exact, 1e-7);
  }
}

TEST(Course, AMaskReflectsAndDoesNotCount) {
  const Course course = course_of(R"toml(
    lattice = { shape = [10], boundary = [["reflecting", "absorbing"]], mask = "x != 4 and x != 8" }
    species = { A = { hop = 1, initial = "x == 0 or x == 9 ? 8 : 0" } })toml",
                                  {.times = {1}, .maps = {{200}}});
  EXPECT_THAT(course.means.at(0)[0], close_to(1 + std::exp(-1), 1e-7));
  for (Index x = 0; x < 10; ++x) EXPECT_NEAR(course.maps[0].value().at(0, {x}), x < 4 ? 2 : 0, 1e-6);
}

TEST(Course, TheExclusionProcessHasItsThreeCurrents) {
  const std::array<std::array<double, 4>, 3> phases{
      {{0.2, 0.7, 0.16, 0.2}, {0.8, 0.3, 0.21, 0.7}, {0.8, 0.8, 0.25, 0.5}}};
  for (const auto& [alpha, beta, current, bulk] : phases) {
    const Vector profile = profile_at(1e4, fmt::format(R"toml(
      lattice = {{ shape = [101], capacity = 1, boundary = [[{{ reservoir.A = {} }}, {{ reservoir.A = {} }}]] }}
      species = {{ A = {{ hop = {{ "+x" = 1 }} }} }})toml",
                                                       alpha, 1 - beta));
    EXPECT_NEAR(profile[50], bulk, 1e-5);
    // The maximal current of a line of L sites is higher by (pi/2L)^2.
    EXPECT_NEAR(alpha * (1 - profile.front()), current, current == 0.25 ? 2.5e-4 : 1e-6);
    EXPECT_NEAR(beta * profile.back(), profile[30] * (1 - profile[31]), 1e-6);
  }
}

TEST(Course, OffspringSpreadByAPowerLaw) {
  const Vector profile = profile_at(2, R"toml(
    lattice = { shape = [41], boundary = "reflecting" }
    species = { B = {}, A = { initial = { count = 1, at = [2] } } }
    reaction = [{ equation = "A + 0 -> A + B", rate = "1 + x", range = { kernel = "power-law", exponent = 2, width = 3 } }]
    )toml");
  const double unit = 2 * 3 / (2 * (1 + 1.0 / 4 + 1.0 / 9));
  for (int x = 0; x < 8; ++x) EXPECT_NEAR(profile[x], x == 2 || x > 5 ? 0 : unit / ((x - 2) * (x - 2)), 1e-9);
}

TEST(Course, AveragesOverTheDisorderOfTheReplicas) {
  const Model model = parse_model(R"toml(
    field = { k = { distribution = "uniform", mean = 1, width = 2 } }
    lattice = { shape = [6, 5] }
    species = { A = { initial = 1 } }
    reaction = [{ equation = "A -> 0", rate = "k" }]
    run = { time = 3, seed = 9, replicas = 3 })toml");
  Landscape landscape(model);
  double exact = 0;
  for (std::uint64_t replica = 0; replica < 3; ++replica) {
    Vector rates(30);
    landscape.start({9, replica});
    landscape.evaluate(Expression("k"), model.lattice.box(), std::span(rates));
    for (const double rate : rates) exact += std::exp(-3 * rate) / 90;
  }
  const Json theory = predict(model);
  EXPECT_THAT(at(theory, "/transient/mean_field/A/50"), close_to(exact, 1e-6));
  EXPECT_EQ(at(theory, "/transient/realisations"), 3);
}

constexpr const char* seeded_logistic = R"toml(
    lattice = { shape = [60, 9], boundary = "reflecting" }
    species = { A = { hop = 1, initial = { density = 1, box = [[0, 3], [0, 9]] } } }
    reaction = [{ equation = "A -> 2 A", rate = 1 }, { equation = "2 A -> A", rate = 1 }])toml";

TEST(Course, ASeedSpreadsAsByTheMidpointRule) {
  const auto moved = [](Vector from, const Vector& by, double step) {
    for (std::size_t x = 0; x < 60; ++x)
      from[x] += step * (by[x] * (1 - by[x]) + by[x > 0 ? x - 1 : x] + by[x < 59 ? x + 1 : x] - 2 * by[x]);
    return from;
  };
  Vector line(60);
  std::fill_n(line.begin(), 3, 1);
  for (int step = 0; step < 20'000; ++step) line = moved(line, moved(line, line, 5e-4), 1e-3);
  double mean = 0;
  for (const double density : line) mean += density / 60;
  const Json theory = transient_at({20}, seeded_logistic);
  EXPECT_THAT(at(theory, "/transient/mean_field/A/0"), close_to(mean, 1e-5));
  EXPECT_FALSE(has(theory, "/transient/describes_start"));
}

// A rate that names x and y keeps the lattice whole.
TEST(Course, MirrorsAboutACentredSeedChangeNothing) {
  const auto course_with = [](const char* rate) {
    return course_of(fmt::format(R"toml(
      lattice = {{ shape = [8, 7, 2], capacity = 2, boundary = ["periodic", "periodic", {{ reservoir.S = 1 }}] }}
      species.S = {{ hop = 0.3, initial = {{ count = 90 }} }}
      species.I = {{ initial = [{{ count = 1, at = [4, 3, 0] }}, {{ density = 0.5, box = [[3, 6], [0, 7], [1, 2]] }}] }}
      reaction = [{{ equation = "I + S -> I + I", rate = "{}", range = {{ kernel = "top-hat", width = 2 }} }}]
      )toml",
                                 rate),
                     {.times = {2}, .maps = {{0, 2}}});
  };
  const Course folded = course_with("1");
  const Course whole = course_with("x + y >= 0");
  EXPECT_THAT(folded.means.at(0), ::testing::Pointwise(::testing::DoubleNear(1e-7), whole.means.at(0)));
  for (const std::size_t a : {0, 1}) {
    EXPECT_THAT(folded.maps[0].value().density[a],
                ::testing::Pointwise(::testing::DoubleNear(1e-6), whole.maps[0].value().density[a]));
  }
}

TEST(Course, EndsWhereItsWorkRunsOutOrItBlowsUp) {
  const Course brief = course_of(seeded_logistic, {.times = {1, 1000}, .budget = 1e6});
  EXPECT_EQ(brief.end, Course::End::out_of_work);
  EXPECT_EQ(brief.means.size(), 1);
  const Json burst = transient_at({1, 2}, R"toml(
    species = { A = { initial = 1 } }
    reaction = [{ equation = "2 A -> 3 A", rate = "t" }])toml");
  EXPECT_THAT(at(burst, "/transient/mean_field/A/0"), close_to(2, 1e-7));
  EXPECT_TRUE(says(burst, "notes", "after time 1.41: its equations blow up"));
}

TEST(Course, SpreadsASeedEvenlyOnALatticeThatIsTooLarge) {
  const Json theory = transient_at({1}, R"toml(
    lattice = { shape = [4000, 4000] }
    species = { A = { initial = { count = 16000000, at = "centre" } } }
    reaction = [{ equation = "2 A -> A", rate = 1 }])toml");
  EXPECT_EQ(theory["transient"]["describes_start"], false);
  EXPECT_THAT(at(theory, "/transient/mean_field/A/0"), close_to(0.5, 1e-7));
  EXPECT_TRUE(says(theory, "notes", "No transient on the lattice itself"));
}

std::string drive_text(const std::string& rate, const std::string& events = "") {
  const theory::Drive drive = theory::drive_of(parse_model(fmt::format(R"toml(
    parameters = {{ k = 1 }}
    lattice = {{ shape = [8] }}
    species = {{ A = {{}} }}
    reaction = [{{ equation = "0 -> A", rate = "k*({})" }}]
    event = [{}])toml",
                                                                       rate, events)));
  if (const auto* periodic = std::get_if<theory::PeriodicDrive>(&drive))
    return fmt::format("period {:g} from {:g}", periodic->period, periodic->from);
  if (const auto* ending = std::get_if<theory::EndingDrive>(&drive))
    return fmt::format("ends at {:g}", ending->last_change);
  if (std::holds_alternative<theory::NoDrive>(drive)) return "none";
  return std::holds_alternative<theory::AperiodicDrive>(drive) ? "aperiodic" : "triggered";
}

TEST(Drive, IsFoundFromTheRates) {
  const std::vector<std::pair<std::string, std::string>> cases{{"1 + x", "none"},
                                                               {"2 + sin(2*pi*t/365)", "period 365 from 0"},
                                                               {"sin(pi*t/7)^2", "period 7 from 0"},
                                                               {"3 + sin(pi*t/2) + cos(pi*t/3)", "period 12 from 0"},
                                                               {"1 + cos(x - pi*t)", "period 2 from 0"},
                                                               {"mod(t, 24) < 8", "period 24 from 0"},
                                                               {"t - floor(t)", "period 1 from 0"},
                                                               {"t < 50 ? 1 : 1 + sin(pi*t)", "period 2 from 50"},
                                                               {"t < 30 ? 2 : 1", "ends at 30"},
                                                               {"min(t/4, 1)", "ends at 4"},
                                                               {"t < 9 ? 1 + sin(t) : A", "ends at 9"},
                                                               {"t", "aperiodic"},
                                                               {"3 + sin(t) + sin(pi*t)", "aperiodic"},
                                                               {"1 + sin(t^2)", "aperiodic"}};
  for (const auto& [rate, drive] : cases) EXPECT_EQ(drive_text(rate), drive) << rate;
}

TEST(Drive, IsFoundFromTheEvents) {
  EXPECT_EQ(drive_text("1", "{ time = [3, 8], set.k = 2 }"), "ends at 8");
  EXPECT_EQ(drive_text("2 + sin(pi*t)", "{ every = 3, add.A = 1 }"), "period 6 from 0");
  EXPECT_EQ(drive_text("1", R"({ every = 5, set.k = "3 - k" })"), "period 10 from 0");
  EXPECT_EQ(drive_text("1", R"({ every = 5, set.k = "2*k" })"), "aperiodic");
  EXPECT_EQ(drive_text("1", R"({ when = "A > 5", set.k = 0 })"), "triggered");
}

}  // namespace
}  // namespace popfield
