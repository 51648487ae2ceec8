#include "lattice/model/base/precondition.hpp"

#include <gtest/gtest.h>

#include "lattice/domain/decomposition.hpp"

namespace popfield::testing {
namespace {

TEST(PreconditionDeathTest, NamesItsConditionAndPlace) {
  if (!checks_preconditions) GTEST_SKIP() << "POPFIELD_CHECKED is off";
  const Decomposition decomposition(Lattice(), 2);
  EXPECT_DEATH(decomposition.block(2), "rank < ranks");
  EXPECT_DEATH(decomposition.block(-1), "decomposition.cpp");
}

}  // namespace
}  // namespace popfield::testing
