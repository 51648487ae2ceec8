#include <gmock/gmock.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "analysis/report/base/figure.hpp"
#include "analysis/report/csv_files.hpp"
#include "analysis/report/page/thinning.hpp"

namespace popfield::report {
namespace {

using testing::ElementsAre;

TEST(ColourMap, IsThinnedToMeansOverTheCellsThatAreNotBlank) {
  const ColourMap map{{"S"}, {0, 1}, {1, 2, 4, 8, 16}, {1, 3, 5, 7, 9, NAN, 2, NAN, NAN, 6}};
  const ColourMap thinned = thinned_map(map, 6);
  EXPECT_THAT(thinned.x, ElementsAre(0, 1));
  EXPECT_THAT(thinned.y, ElementsAre(1.5, 6, 16));
  EXPECT_THAT(thinned.values, ElementsAre(2, 6, 9, 2, testing::IsNan(), 6));
  EXPECT_EQ(thinned_map(map, 10).y, map.y);
}

TEST(ColourMap, GetsAColumnOfItsOwnInTheCsvFile) {
  const Figure figure{.name = "popfield_map_test",
                      .title = "",
                      .caption = "",
                      .x = {"q"},
                      .y = {"omega"},
                      .curves = {measured_curve("line", 0, {1}, {4}, {0.5})},
                      .map = ColourMap{{"S"}, {1, 2}, {3, 5}, {10, 20, 30, 40}}};
  const std::filesystem::path folder = std::filesystem::current_path();
  write_figure_csv_files({figure}, folder);
  std::ostringstream text;
  text << std::ifstream(folder / "popfield_map_test.csv").rdbuf();
  std::filesystem::remove(folder / "popfield_map_test.csv");
  EXPECT_EQ(text.str(), R"(curve,kind,"q","omega",error,"S"
"line",measured,1,4,0.5,
"S",map,1,3,,10
"S",map,1,5,,20
"S",map,2,3,,30
"S",map,2,5,,40
)");
}

}  // namespace
}  // namespace popfield::report
