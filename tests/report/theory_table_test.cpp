#include "analysis/report/theory_table.hpp"

#include <gmock/gmock.h>

#include "tests/theory/models.hpp"

namespace popfield {
namespace {

using testing::ContainsRegex;

std::string table_of(const Sketch& sketch) { return report::theory_table(theory::derive(sketch.model())); }

TEST(TheoryTable, SetsEachShiftBesideItsOwnBareValue) {
  const std::string table = table_of(lotka_volterra("shape = [128, 128]"));
  EXPECT_THAT(table, ContainsRegex("omega +0.888819 +0.837175 +-0.05164 +1 +0.9[0-9]+ +-0.0"));
  EXPECT_THAT(table, ContainsRegex(R"(rate\(A \+ B -> 2 A\) = 0.02)"));
  EXPECT_THAT(table_of(Sketch{{{"X", 1}}, {{"0 -> X", 1}}}), ContainsRegex("^Note: No mean_field"));
}

}  // namespace
}  // namespace popfield
