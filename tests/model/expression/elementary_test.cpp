#include "lattice/model/expression/elementary.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "tests/model/expression/agreement.hpp"

namespace popfield {
namespace {

struct Elementary {
  std::string name;
  double (*portable)(double, double);
  long double (*reference)(long double, long double);
  std::uint64_t digest;
};

template <double (*Portable)(double), long double (*Reference)(long double)>
Elementary unary(const std::string& name, std::uint64_t digest) {
  return {name, [](double x, double) { return Portable(x); }, [](long double x, long double) { return Reference(x); },
          digest};
}

const std::vector<Elementary> elementary_functions{unary<portable::exp, expl>("exp", 0x59E1B26F968CEC0C),
                                                   unary<portable::log, logl>("log", 0x5C247AB9B353DE64),
                                                   unary<portable::log2, log2l>("log2", 0x1C206DCBE8EF058B),
                                                   unary<portable::log10, log10l>("log10", 0xFB7A8063869102B4),
                                                   unary<portable::sin, sinl>("sin", 0x2AD9D0C9B16BADCC),
                                                   unary<portable::cos, cosl>("cos", 0x2DDE650CBE809172),
                                                   unary<portable::tan, tanl>("tan", 0x03595EDBE09928F6),
                                                   unary<portable::asin, asinl>("asin", 0x070F11239B206D42),
                                                   unary<portable::acos, acosl>("acos", 0xE4E31673ED122643),
                                                   unary<portable::atan, atanl>("atan", 0xC77353613F2EF13E),
                                                   unary<portable::sinh, sinhl>("sinh", 0xA8D06AAFF6A8C6D6),
                                                   unary<portable::cosh, coshl>("cosh", 0x02E5F4541EE4A64D),
                                                   unary<portable::tanh, tanhl>("tanh", 0xBD26717A43A6C000),
                                                   unary<portable::asinh, asinhl>("asinh", 0x259CB912C9EE5DA3),
                                                   unary<portable::acosh, acoshl>("acosh", 0xD57EF06DC55C9C11),
                                                   unary<portable::atanh, atanhl>("atanh", 0xC548AFBA630E0D9D),
                                                   {"pow", portable::pow, powl, 0x112CAAB6946A10A1},
                                                   {"atan2", portable::atan2, atan2l, 0x21C370B926CCBF7B}};

double error_in_ulps(double found, long double truth) {
  if (is_same_double(found, static_cast<double>(truth))) return 0;
  if (!std::isfinite(found) || !std::isfinite(truth) || truth == 0) return std::numeric_limits<double>::infinity();
  return static_cast<double>(std::abs(found - truth) / std::ldexp(1.0L, std::max(std::ilogb(truth) - 52, -1074)));
}

TEST(ElementaryFunctions, AreWithinAnUlpOfLongDouble) {
  for (const Elementary& function : elementary_functions) {
    Dice dice(1);
    for (int count = 0; count < 20000; ++count) {
      const double x = dice.awkward();
      const double y = dice.awkward();
      ASSERT_LT(error_in_ulps(function.portable(x, y), function.reference(x, y)), 1)
          << function.name << " at " << x << ", " << y;
    }
  }
}

TEST(ElementaryFunctions, ThoseFromTablesAreNearlyCorrectlyRounded) {
  Dice dice(2);
  for (int count = 0; count < 20000; ++count) {
    const double logarithm = std::ldexp(dice.between(-699, 699), -(count % 30));
    const double x = portable::exp(logarithm);
    const double y = dice.between(-699, 699) / logarithm;
    ASSERT_LT(error_in_ulps(x, expl(logarithm)), 0.53) << logarithm;
    ASSERT_LT(error_in_ulps(portable::log(x), logl(x)), 0.53) << x;
    ASSERT_LT(error_in_ulps(portable::pow(x, y), powl(x, y)), 0.53) << x << "^" << y;
  }
}

TEST(ElementaryFunctions, AreExactWhereTheResultIsRound) {
  EXPECT_EQ(portable::exp(0), 1);
  EXPECT_EQ(portable::log(1), 0);
  EXPECT_EQ(portable::cos(0), 1);
  EXPECT_EQ(portable::pow(-3, 5), -243);
  for (int n = -1074; n <= 1023; ++n) {
    ASSERT_EQ(portable::pow(2, n), std::ldexp(1, n));
    ASSERT_EQ(portable::log2(std::ldexp(1, n)), n);
  }
  for (int n = -22; n <= 22; ++n) {
    const double typed = std::stod("1e" + std::to_string(n));
    ASSERT_EQ(portable::pow(10, n), typed);
    ASSERT_EQ(portable::log10(typed), n);
  }
  for (std::int64_t n = 1; n <= 1000; ++n) {
    ASSERT_EQ(portable::pow(static_cast<double>(n), 5), static_cast<double>(n * n * n * n * n));
    ASSERT_EQ(portable::pow(static_cast<double>(n * n), 0.5), static_cast<double>(n));
  }
}

// A trajectory depends on these bits, so they must be the same on every machine and in every build.
TEST(ElementaryFunctions, HaveThePinnedBits) {
  for (const Elementary& function : elementary_functions) {
    Dice dice(3);
    std::uint64_t digest = 0;
    for (int count = 0; count < 5000; ++count) {
      const double x = dice.awkward();
      const double value = function.portable(x, dice.awkward());
      if (!std::isnan(value)) digest = std::rotl(digest, 5) * 0x100000001B3 + std::bit_cast<std::uint64_t>(value);
    }
    EXPECT_EQ(digest, function.digest) << function.name << " gives 0x" << std::hex << digest;
  }
}

}  // namespace
}  // namespace popfield
