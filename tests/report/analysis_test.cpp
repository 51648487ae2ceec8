#include "analysis/report/analysis.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "analysis/report/topics/all_topics.hpp"
#include "lattice/model/model_file.hpp"
#include "tests/measure/synthetic_run.hpp"

namespace popfield {

using Json = nlohmann::ordered_json;

namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

/// Synthetic records under a model whose mean field has omega = sqrt(0.79).
measure::Recording lotka_volterra_records(const SyntheticRun& run) {
  measure::Recording recording = run.record(1);
  recording.model.reactions = {{"A -> 0", {1, 0}, {0, 0}, 1, "", {}, "", {}},
                               {"B -> 2 B", {0, 1}, {0, 2}, 1, "", {}, "", {}},
                               {"A + B -> 2 A", {1, 1}, {2, 0}, 0.1, "", {}, "", {}},
                               {"2 B -> B", {0, 2}, {0, 1}, 0.02, "", {}, "", {}}};
  for (Species& species : recording.model.species) {
    species.initial = {{.box = recording.model.lattice.box(), .count = {}, .density = 10}};
  }
  recording.model = as_edited(recording.model);
  return recording;
}

TEST(Analysis, SetsTheMeasurementsBesideTheTheory) {
  const auto [analysis, shown] = report::analyze(lotka_volterra_records({}), {.from = 50});
  EXPECT_EQ(analysis.at("run").at("from"), 50);
  const Json& measured = analysis.at("measured");
  const auto expect_near = [](const Json& number, double truth) {
    EXPECT_NEAR(number.at("value").get<double>(), truth, 4 * number.at("error").get<double>());
  };
  expect_near(measured.at("omega"), 0.84);
  expect_near(measured.at("gamma"), 0.1);
  expect_near(measured.at("D"), 0.25);
  expect_near(measured.at("density").at("B"), SyntheticRun::density);
  EXPECT_NEAR(analysis.at("theory").at("mean_field").at("omega").get<double>(), std::sqrt(0.79), 1e-9);
  EXPECT_EQ(analysis.at("fit").at("estimator"), "recorded modes");
  EXPECT_FALSE(measured.contains("plain"));
  EXPECT_THAT(report::terminal_text(shown), HasSubstr("from time 50 (set by --from)"));
}

TEST(Analysis, WithholdsAnAliasThatLooksLikeASlowOscillation) {
  const SyntheticRun run{.gamma = 0.02, .diffusivity = 0.02, .time = 30000, .every = 6};
  const Json analysis = report::analyze(lotka_volterra_records(run)).json;
  EXPECT_FALSE(analysis.at("measured").contains("omega"));
  EXPECT_THAT(analysis.at("notes").dump(), HasSubstr("aliased"));
}

TEST(Analysis, AdvisesOnTheTrueFrequencyAndNotOnItsAlias) {
  const Json analysis =
      report::analyze(lotka_volterra_records({.gamma = 0.02, .diffusivity = 0.02, .time = 30000, .every = 5})).json;
  EXPECT_THAT(analysis.at("notes").dump(), HasSubstr("frequency near 0.889"));
}

TEST(Topics, HaveDistinctNames) {
  std::set<std::string> names;
  for (const report::Topic& topic : report::all_topics()) EXPECT_TRUE(names.insert(topic.name).second) << topic.name;
}

/// Findings that are filled in by hand.
class ComparisonTable : public testing::Test {
 protected:
  ComparisonTable() {
    recording_.model.title = "Example";
    recording_.model.lattice.shape = {128, 64};
    recording_.model.species = {{"A", 0, {}}, {"B", 0, {}}};
    recording_.times = {5000};

    found_.diagnosis = {measure::Regime::stationary, "The run is stationary."};
    found_.averaged = recording_;
    found_.stationary.density = {std::nullopt, measure::Estimate{10.45123, 0.00123}};
    found_.stationary.pole.omega = {0.83612, 0.0021};
    found_.stationary.pole.diffusivity = {0.2561, 0.012};
    found_.stationary.notes = {"gamma is not resolved."};

    found_.theory.species = {"A", "B"};
    found_.theory.counters = {false, false};
    theory::MeanField& mean_field = found_.theory.mean_field.emplace();
    mean_field.density = {8, 10};
    mean_field.omega = 0.8888;
    mean_field.gamma = 0.1;
    mean_field.diffusivity = 0.25;
    found_.theory.one_loop = {.density = {7.5, 10.394}, .omega = 0.8372, .gamma = 0.0942, .diffusivity = 0.2526};
    theory::TauberPrediction& tauber = found_.theory.tauber.emplace(theory::TauberPrediction());
    tauber.omega0 = 1;
    tauber.gamma0 = 0.1;
    tauber.diffusivity0 = 0.25;
    tauber.omega = 0.976;
    tauber.gamma = 0.11;
    tauber.diffusivity = 0.26;
    found_.theory.remarks.turn_to(theory::Subject::stationary);
    found_.theory.remarks.note("From theory.");
    found_.theory.remarks.aside("A convention.");
    found_.theory.remarks.warn("Too large.");
  }

  std::string text() const { return report::terminal_text(report::present(found_).shown); }

  Json json() const { return report::present(found_).json; }

  measure::SlowPole& add_slow_pole() {
    measure::SlowPole pole;
    pole.controlled = {found_.stationary.pole.omega, {0.001, 0.001}, *found_.stationary.pole.diffusivity};
    pole.plain = {measure::Estimate{0.8341, 0.0052}, {0.002, 0.003}, {0.247, 0.025}};
    pole.shells.resize(2);
    pole.shells[0].modes = 4;
    pole.shells[1].modes = 120;
    found_.stationary.pole.fit.emplace().oscillates = true;
    found_.averaged.slow_modes = std::make_shared<const SlowModeSums>();
    return std::get<measure::SlowPole>(found_.stationary.slow_modes.emplace(pole));
  }

  measure::Recording recording_;
  report::Findings found_{recording_, {.time = 100}, {}, {}, {}};
};

TEST_F(ComparisonTable, RoundsEachValueToItsError) {
  const std::string table = text();
  EXPECT_THAT(table, ContainsRegex("omega +0.8361 \\+- 0.0021 +0.8888 +0.8372 +0.976 +1\n"));
  EXPECT_THAT(table, ContainsRegex("D +0.256 \\+- 0.012 +0.25 +0.2526 +0.26 +0.25\n"));
  EXPECT_THAT(table, ContainsRegex("density B +10.4512 \\+- 0.0012 +10 +10.394 +- +-\n"));
}

TEST_F(ComparisonTable, ShiftsEachColumnFromItsOwnBareValue) {
  const std::string table = text();
  EXPECT_THAT(table, ContainsRegex("omega +-0.0527 \\+- 0.0021 +-0.0516 +-0.024\n"));
  EXPECT_THAT(table, ContainsRegex("gamma +- +-0.0058 +\\+0.01\n"));
}

TEST_F(ComparisonTable, JudgesEachShiftInWords) {
  const std::string table = text();
  EXPECT_THAT(table, ContainsRegex("omega +resolved .25 errors. +agrees: 0.5 errors off, 2.1% of its shift\n"));
  EXPECT_THAT(table, ContainsRegex("D +not resolved .0.5 errors. +cannot tell: 0.3 errors off, predicted shift 0.2 "));
  EXPECT_THAT(table, ContainsRegex("density B +resolved .367 errors. +differs: 47 errors off, 15% of its shift\n"));
  const Json shifts = json().at("measured").at("shift");
  EXPECT_NEAR(shifts.at("omega").at("value").get<double>(), -0.05268, 1e-12);
  EXPECT_EQ(shifts.at("omega").at("error"), 0.0021);
  EXPECT_EQ(shifts.at("omega").at("one_loop"), "agrees");
  EXPECT_EQ(shifts.at("D").at("resolved"), false);
  EXPECT_EQ(shifts.at("density").at("B").at("one_loop"), "differs");
  EXPECT_FALSE(shifts.contains("gamma"));
}

TEST_F(ComparisonTable, SaysNothingOfOneLoopWithoutIt) {
  found_.theory.one_loop.reset();
  EXPECT_THAT(text(), ContainsRegex("omega +resolved .25 errors.\n"));
  EXPECT_FALSE(json().at("measured").at("shift").at("omega").contains("one_loop"));
}

TEST_F(ComparisonTable, SetsThePlainEstimateBesideTheControlledOne) {
  add_slow_pole();
  const std::string table = text();
  EXPECT_THAT(table, ContainsRegex("omega +0.8361 \\+- 0.0021 +0.8341 \\+- 0.0052 +0.8888 "));
  EXPECT_THAT(table, ContainsRegex("omega +-0.0527 \\+- 0.0021 +-0.0547 \\+- 0.0052 +-0.0516 "));
  EXPECT_THAT(table, HasSubstr("from 124 slow modes, with the drift"));
  const Json analysis = json();
  EXPECT_EQ(analysis.at("measured").at("plain").at("D").at("value"), 0.247);
  EXPECT_EQ(analysis.at("fit").at("estimator"), "controlled");
  EXPECT_EQ(analysis.at("fit").at("modes"), 124);
}

TEST_F(ComparisonTable, DoesNotRepeatAPlainEstimateThatStandsAlone) {
  add_slow_pole().controlled.reset();
  EXPECT_THAT(text(), HasSubstr("from 124 slow modes, by the plain estimate"));
  EXPECT_EQ(json().at("fit").at("estimator"), "plain");
  EXPECT_FALSE(json().at("measured").contains("plain"));
}

TEST_F(ComparisonTable, PassesOnWarningsOfTheMeasurement) {
  EXPECT_FALSE(json().contains("warnings"));
  found_.stationary.warnings = {"They disagree."};
  EXPECT_THAT(text(), HasSubstr("Warning: They disagree.\n"));
  EXPECT_EQ(json().at("warnings").at(0), "They disagree.");
}

TEST_F(ComparisonTable, NamesASpectralPeakAndGivesItNoShift) {
  found_.stationary.pole.omega.reset();
  found_.peaks.by_species = {{.species = 1, .omega = {0.31, 0.012}, .half_width = {0.08, 0.011}}};
  const std::string table = text();
  EXPECT_THAT(table,
              ContainsRegex("peak frequency B +0.310 \\+- 0.012 +- +- +- +-\nits half width +0.080 \\+- 0.011 "));
  EXPECT_EQ(table.find("\npeak frequency B"), table.rfind("\npeak frequency B"));
  EXPECT_THAT(table, HasSubstr("No single pole fits"));
}

TEST_F(ComparisonTable, PlotsEachShiftInItsOwnUnit) {
  const std::vector<report::Figure> figures = report::present(found_).shown.figures;
  const auto figure = std::ranges::find(figures, "shifts", &report::Figure::name);
  ASSERT_NE(figure, figures.end());
  EXPECT_THAT(figure->x.categories, testing::ElementsAre("omega / 0.01", "D / 0.01", "density B / 0.1"));
  const auto near = [](const std::vector<double>& values) {
    return testing::Pointwise(testing::DoubleNear(1e-9), values);
  };
  EXPECT_THAT(figure->curves.at(0).y, near({-5.268, 0.61, 4.5123}));
  EXPECT_THAT(figure->curves.at(0).error, near({0.21, 1.2, 0.0123}));
  EXPECT_THAT(figure->curves.at(1).y, near({-5.16, 0.26, 3.94}));
  EXPECT_THAT(figure->curves.at(2).y, near({-2.4, 1}));
}

TEST_F(ComparisonTable, OpensWithWarningsAndEndsWithNotesWithinThePage) {
  std::string long_note;
  for (int word = 0; word < 60; ++word) long_note += "word ";
  found_.stationary.notes.push_back(long_note);
  found_.stationary.pole.gamma = {1.234567e-9, 2.3e-12};
  const std::string table = text();
  EXPECT_THAT(table, HasSubstr("1.2346e-09 +- 2.3e-12"));
  EXPECT_THAT(table, HasSubstr("Note: gamma is not resolved."));
  EXPECT_THAT(table, HasSubstr("\n\nThe run is stationary.\n\nWarning: Too large.\n\nStationary state"));
  EXPECT_THAT(table, testing::EndsWith("Theory: From theory.\n--notes prints 1 more note.\n"));
  std::istringstream lines(table);
  for (std::string line; std::getline(lines, line);) EXPECT_LE(line.size(), 100U) << line;
}

TEST_F(ComparisonTable, PutsItsTheorysWarningsAsideWithoutAStationaryState) {
  found_.diagnosis = {measure::Regime::growing, "The run is growing."};
  found_.stationary.density = {std::nullopt, std::nullopt};
  const std::string table = text();
  EXPECT_THAT(table, testing::Not(HasSubstr("Stationary state")));
  EXPECT_THAT(table, Not(HasSubstr("Too large.")));
  EXPECT_THAT(report::terminal_text(report::present(found_).shown, report::Notes::all), HasSubstr("Too large."));
  EXPECT_EQ(json().at("theory").at("warnings").at(0), "Too large.");
}

TEST_F(ComparisonTable, LeavesOutWhatDoesNotApply) {
  recording_.model.lattice.shape.clear();
  found_.theory.mean_field.reset();
  found_.theory.one_loop.reset();
  found_.theory.tauber.reset();
  const std::string table = text();
  EXPECT_THAT(table, HasSubstr("well mixed"));
  EXPECT_THAT(table, Not(HasSubstr("\nD ")));
  EXPECT_THAT(table, Not(HasSubstr("Täuber")));
}

}  // namespace
}  // namespace popfield
