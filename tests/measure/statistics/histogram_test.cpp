#include "analysis/measure/statistics/histogram.hpp"

#include <gmock/gmock.h>

namespace popfield::measure {
namespace {

using testing::ElementsAre;

TEST(Histogram, MergedBinsKeepEveryCount) {
  Histogram histogram;
  for (const std::uint64_t value : {3, 4, 4, 6, 9}) histogram.add(value);
  const Bins bins = histogram.bins().merged_to(3);
  EXPECT_EQ(bins.width, 3U);
  EXPECT_THAT(bins.lowest, ElementsAre(3, 6, 9));
  EXPECT_THAT(bins.count, ElementsAre(3, 1, 1));
}

}  // namespace
}  // namespace popfield::measure
