#include "analysis/report/analysis.hpp"

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "analysis/report/comparison_table.hpp"
#include "tests/measure/synthetic_run.hpp"

namespace popfield {

using namespace measure;
using namespace report;

namespace {

using Json = nlohmann::ordered_json;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

/// Synthetic records under a model whose mean field has omega = sqrt(0.79).
Recording lotka_volterra(const SyntheticRun& run) {
  Recording recording = run.record(1);
  recording.model.reactions = {{"A -> 0", {1, 0}, {0, 0}, 1, "", {}, "", {}},
                               {"B -> 2 B", {0, 1}, {0, 2}, 1, "", {}, "", {}},
                               {"A + B -> 2 A", {1, 1}, {2, 0}, 0.1, "", {}, "", {}},
                               {"2 B -> B", {0, 2}, {0, 1}, 0.02, "", {}, "", {}}};
  for (Species& species : recording.model.species) {
    species.initial = {{.box = recording.model.lattice.box(), .count = {}, .density = 10}};
  }
  return recording;
}

Json example() {
  return Json::parse(R"({
    "run": {"title": "Example", "shape": [128, 64], "species": ["A", "B"], "method": "split", "seed": 7,
            "replicas": 1, "time": 5000, "from": 100, "from_is_automatic": true},
    "measured": {"density": {"B": {"value": 10.45123, "error": 0.00123}},
                 "omega": {"value": 0.83612, "error": 0.0021}, "D": {"value": 0.2561, "error": 0.012}},
    "theory": {"mean_field": {"density": {"A": 8, "B": 10}, "omega": 0.8888, "gamma": 0.1, "D": 0.25},
               "one_loop": {"density": {"A": 7.5, "B": 10.394}, "omega": 0.8372, "gamma": 0.0942, "D": 0.2526},
               "tauber": {"omega0": 1, "gamma0": 0.1, "D0": 0.25, "omega": 0.976, "gamma": 0.11, "D": 0.26},
               "notes": ["From theory."], "warnings": ["Too large."]},
    "notes": ["gamma is not resolved."]})");
}

TEST(Analysis, SetsTheMeasurementsBesideTheTheory) {
  const Json analysis = analyze(lotka_volterra({}), {.from = 50});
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
  EXPECT_THAT(comparison_table(analysis), HasSubstr("from time 50 (set by --from)"));
}

TEST(Analysis, WithholdsAnAliasThatLooksLikeASlowOscillation) {
  const SyntheticRun run{.gamma = 0.02, .diffusivity = 0.02, .time = 30000, .every = 6};
  const Json analysis = analyze(lotka_volterra(run));
  EXPECT_FALSE(analysis.at("measured").contains("omega"));
  EXPECT_THAT(analysis.at("notes").dump(), HasSubstr("aliased"));
}

TEST(Analysis, AdvisesOnTheTrueFrequencyAndNotOnItsAlias) {
  const Json analysis = analyze(lotka_volterra({.gamma = 0.02, .diffusivity = 0.02, .time = 30000, .every = 5}));
  EXPECT_THAT(analysis.at("notes").dump(), HasSubstr("frequency near 0.889"));
}

TEST(ComparisonTable, RoundsEachValueToItsError) {
  const std::string table = comparison_table(example());
  EXPECT_THAT(table, ContainsRegex("omega +0.8361 \\+- 0.0021 +0.8888 +0.8372 +0.976 +1\n"));
  EXPECT_THAT(table, ContainsRegex("D +0.256 \\+- 0.012 +0.25 +0.2526 +0.26 +0.25\n"));
  EXPECT_THAT(table, ContainsRegex("density B +10.4512 \\+- 0.0012 +10 +10.394 +- +-\n"));
}

TEST(ComparisonTable, ShiftsEachColumnFromItsOwnBareValue) {
  const std::string table = comparison_table(example());
  EXPECT_THAT(table, ContainsRegex("omega +-0.0527 \\+- 0.0021 +-0.0516 +-0.024\n"));
  EXPECT_THAT(table, ContainsRegex("gamma +- +-0.0058 +\\+0.01\n"));
}

TEST(ComparisonTable, EndsWithNotesAndWarningsWithinThePage) {
  Json analysis = example();
  std::string long_note;
  for (int word = 0; word < 60; ++word) long_note += "word ";
  analysis["notes"].push_back(long_note);
  analysis["measured"]["gamma"] = {{"value", 1.234567e-9}, {"error", 2.3e-12}};
  const std::string table = comparison_table(analysis);
  EXPECT_THAT(table, HasSubstr("1.2346e-09 +- 2.3e-12"));
  EXPECT_THAT(table, HasSubstr("Note: gamma is not resolved."));
  EXPECT_THAT(table, testing::EndsWith("Theory: From theory.\nWarning: Too large.\n"));
  std::istringstream lines(table);
  for (std::string line; std::getline(lines, line);) EXPECT_LE(line.size(), 100U) << line;
}

TEST(ComparisonTable, KeepsWarningsWithoutAStationaryState) {
  Json analysis = example();
  analysis["measured"] = Json::parse(R"({"series": {"time": [0], "mean": {}}, "survival": {"probability": {}}})");
  const std::string table = comparison_table(analysis);
  EXPECT_THAT(table, testing::Not(HasSubstr("Stationary state")));
  EXPECT_THAT(table, testing::EndsWith("Warning: Too large.\n"));
}

TEST(ComparisonTable, LeavesOutWhatDoesNotApply) {
  Json analysis = example();
  analysis["run"]["shape"] = Json::array();
  analysis["theory"] = Json::object();
  const std::string table = comparison_table(analysis);
  EXPECT_THAT(table, HasSubstr("well mixed"));
  EXPECT_THAT(table, Not(HasSubstr("\nD ")));
  EXPECT_THAT(table, Not(HasSubstr("Täuber")));
}

}  // namespace
}  // namespace popfield
