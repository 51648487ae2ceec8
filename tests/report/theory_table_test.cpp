#include "analysis/report/theory_table.hpp"

#include <gmock/gmock.h>

#include "tests/theory/models.hpp"

namespace popfield {
namespace {

using testing::ContainsRegex;
using testing::Not;

std::string table_of(const Sketch& sketch) { return report::theory_table(theory::derive(sketch.model())); }

TEST(TheoryTable, SetsEachShiftBesideItsOwnBareValue) {
  const std::string table = table_of(lotka_volterra("shape = [128, 128]"));
  EXPECT_THAT(table, ContainsRegex("omega +0.888819 +0.837175 +-0.05164 +1 +0.9[0-9]+ +-0.0"));
  EXPECT_THAT(table, ContainsRegex(R"(rate\(A \+ B -> 2 A\) = 0.02)"));
  EXPECT_THAT(table_of(Sketch{{{"X", 1}}, {{"0 -> X", 1}}}), ContainsRegex("^Note: No mean_field"));
}

TEST(TheoryTable, OpensWithALimitCycleAndKeepsAsidesForWhoAsks) {
  const Sketch brusselator{
      {{"X", 1}, {"Y", 2}}, {{"0 -> X", 1}, {"X -> 0", 1}, {"X -> Y", 3}, {"2 X + Y -> 3 X", 1}}, "volume = 1000"};
  const theory::Predictions predictions = theory::derive(brusselator.model());
  const std::string table = report::theory_table(predictions);
  EXPECT_THAT(table, ContainsRegex("^Limit cycle.* period 7.15692.*unstable fixed point: -gamma.*--notes prints"));
  EXPECT_THAT(table, Not(ContainsRegex("No tauber")));
  EXPECT_THAT(report::theory_table(predictions, true), ContainsRegex("No tauber"));
}

}  // namespace
}  // namespace popfield
