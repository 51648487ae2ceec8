#include "analysis/measure/stationary/shifts.hpp"

#include <gtest/gtest.h>

namespace popfield::measure {
namespace {

/// Mean field is 2, so a predicted shift of -0.1 has a next order of 0.005.
Agreement agreement_for(double shift, double error, double predicted = -0.1) {
  return judge_shift({2 + shift, error}, 2, 2 + predicted).one_loop.value().agreement;
}

TEST(Shift, IsResolvedBeyondThreeErrors) {
  EXPECT_TRUE(judge_shift({1.69, 0.1}, 2, {}).is_resolved());
  EXPECT_FALSE(judge_shift({1.71, 0.1}, 2, {}).is_resolved());
  EXPECT_FALSE(judge_shift({1.69, 0.1}, 2, {}).one_loop);
}

TEST(Shift, AgreesOnlyIfBothShiftsAreToldFromZero) {
  EXPECT_EQ(agreement_for(-0.12, 0.01), Agreement::agrees);
  EXPECT_EQ(agreement_for(-0.1, 0.2), Agreement::cannot_tell);
  EXPECT_EQ(agreement_for(-0.05, 0.03), Agreement::cannot_tell);
  EXPECT_EQ(agreement_for(-0.4, 0.12), Agreement::cannot_tell);
}

TEST(Shift, CanContradictOneLoopWithoutBeingResolved) { EXPECT_EQ(agreement_for(0.001, 0.01), Agreement::differs); }

TEST(Shift, OfAPreciseRunMayDifferByTheNextOrder) {
  const OneLoopVerdict verdict = judge_shift({1.896, 0.0001}, 2, 1.9).one_loop.value();
  EXPECT_EQ(verdict.agreement, Agreement::within_next_order);
  EXPECT_NEAR(verdict.errors_off, 40, 1e-6);
  EXPECT_NEAR(verdict.share_off.value(), 0.04, 1e-9);
  EXPECT_EQ(agreement_for(-0.106, 0.0001), Agreement::differs);
}

TEST(Shift, AtStrongCouplingIsNotExcusedByTheNextOrder) {
  EXPECT_EQ(agreement_for(-0.7, 0.001, -1), Agreement::differs);
}

TEST(Shift, DividesNeitherByAnErrorNorByAPredictionOfZero) {
  const Shift fixed = judge_shift({2.1, 0}, 2, 2);
  EXPECT_FALSE(fixed.is_resolved() || fixed.errors_from_zero || fixed.one_loop);
  EXPECT_FALSE(judge_shift({2.1, 0.01}, 2, 2 + 1e-15).one_loop.value().share_off);
  EXPECT_EQ(judge_shift({0.1, 0.01}, 0, 0).one_loop.value().agreement, Agreement::differs);
}

}  // namespace
}  // namespace popfield::measure
