#include "lattice/random/samplers.hpp"
#include "tests/support/statistics.hpp"
// Compiled for the baseline target alone; tests/split compares the targets with one another.
#include "lattice/random/vector_random-inl.hpp"

namespace popfield::testing {
namespace {

Generator generator() { return Generator(Seed{1, 0}.key(Stream::hop).block(0, 0)); }

TEST(Philox, GivesThePublishedKnownAnswer) {
  const RandomKey key{0xa4093822, 0x299f31d0};
  EXPECT_EQ(key.block(0x85a308d3243f6a88, 0x0370734413198a2e),
            (RandomBlock{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}));
}

TEST(VectorRandom, ExponentialsAreAccurateFromTinyToLarge) {
  namespace simd = HWY_NAMESPACE;
  for (int step = 0; step < 30000; ++step) {
    const auto uniform = static_cast<float>(-std::expm1(-16 * std::exp(-0.001 * step)));
    const double value = simd::hn::GetLane(simd::to_exponentials(simd::hn::Set(simd::RealTag(), uniform)));
    ASSERT_NEAR(value / -std::log1p(-static_cast<double>(uniform)), 1, 5e-7) << uniform;
  }
}

TEST(Samplers, BinomialsHaveTheExactDistribution) {
  Generator random = generator();
  for (const auto& [trials, chance] : {std::pair{7.0, 0.3}, {40, 0.9}, {300, 0.2}, {2e9, 1e-9}, {2e9, 1e-7}}) {
    std::map<std::int64_t, double> observed;
    std::map<std::int64_t, double> exact;
    for (int sample = 0; sample < 100000; ++sample) ++observed[sample_binomial(random, std::llround(trials), chance)];
    for (std::int64_t count = 0; count <= std::min<std::int64_t>(400, std::llround(trials)); ++count) {
      const auto k = static_cast<double>(count);
      exact[count] = std::exp(std::lgamma(trials + 1) - std::lgamma(k + 1) - std::lgamma(trials - k + 1) +
                              k * std::log(chance) + (trials - k) * std::log1p(-chance));
    }
    EXPECT_TRUE(matches_distribution(observed, exact)) << trials << " " << chance;
  }
}

TEST(Samplers, HypergeometricsHaveTheExactDistribution) {
  Generator random = generator();
  const auto log_choose = [](double n, double k) {
    return std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1);
  };
  std::map<std::int64_t, double> observed, exact;
  for (int sample = 0; sample < 100000; ++sample) ++observed[sample_hypergeometric(random, 30, 25, 50)];
  for (int k = 5; k <= 25; ++k) exact[k] = std::exp(log_choose(25, k) + log_choose(25, 30 - k) - log_choose(50, 30));
  EXPECT_TRUE(matches_distribution(observed, exact));
}

TEST(Samplers, HugeArgumentsKeepMeanAndVariance) {
  Generator random = generator();
  Moments binomial, poisson, gamma;
  for (int sample = 0; sample < 100000; ++sample) {
    binomial.add(static_cast<double>(sample_binomial(random, 4'000'000'000'000, 0.25)));
    poisson.add(static_cast<double>(sample_poisson(random, 1e9)));
    gamma.add(sample_gamma(random, 1e6));
  }
  for (const auto& [moments, mean, variance] :
       {std::tuple{binomial, 1e12, 7.5e11}, {poisson, 1e9, 1e9}, {gamma, 1e6, 1e6}}) {
    EXPECT_NEAR(moments.mean(), mean, allowed_sigmas * moments.error());
    EXPECT_NEAR(moments.variance(), variance, allowed_sigmas * moments.variance_error());
  }
}

}  // namespace
}  // namespace popfield::testing
