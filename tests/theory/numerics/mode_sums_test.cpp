#include <numbers>

#include "analysis/theory/numerics/mode_sums.hpp"
#include "tests/theory/models.hpp"

namespace popfield {
namespace {

using namespace theory;

using std::numbers::pi;

TEST(ModeSums, EqualTheSumOverEveryMode) {
  for (const std::vector<Index>& shape : {std::vector<Index>{100'001}, {600, 301}, {50, 2, 41, 1, 30}}) {
    for (const double mass : {1e-7, 0.3}) {
      Lattice lattice;
      lattice.shape = shape;
      long double direct = 0;
      lattice.box().for_each([&](const Point& mode) {
        double eps = 0;
        for (std::size_t i = 0; i < shape.size(); ++i) {
          eps += 4 * std::pow(std::sin(pi * static_cast<double>(mode[i]) / static_cast<double>(shape[i])), 2);
        }
        direct += 1 / (mass + eps);
      });
      const QuadratureRule rule = eps_rule(shape, {mass / 2, 1});
      double mean = 0;
      for (const QuadratureNode& node : rule) mean += node.weight / (mass + node.at);
      EXPECT_THAT(mean, close_to(static_cast<double>(direct / lattice.sites()), 1e-11)) << shape[0] << ' ' << mass;
      EXPECT_LT(rule.size(), 500);
    }
  }
}

}  // namespace
}  // namespace popfield
