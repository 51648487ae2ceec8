#include "lattice/split/vectors/multinomial.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "lattice/split/vectors/rows.hpp"
#include "tests/support/statistics.hpp"

namespace popfield::testing {
namespace {

using split::Multinomial;
using Shares = std::array<Count, Multinomial::outcomes>;
using Chances = std::array<double, Multinomial::outcomes>;

constexpr Index multinomial_sites = 1001;

/// What each site draws in some steps. The sites take the `counts` in turn, and the chances are conditional ones.
std::vector<Shares> draw_shares(const std::vector<Count>& counts, const Chances& chances, bool by_site, int steps) {
  split::Rows<Count> rows(Multinomial::outcomes + 1, multinomial_sites);
  split::Rows<float> own_chances(Multinomial::outcomes, multinomial_sites);
  Multinomial law{.key = Seed{1, counts[0]}.key(Stream::rare_hop), .fewest = 1};
  for (std::size_t outcome = 0; outcome < chances.size(); ++outcome) {
    std::fill_n(own_chances[outcome], multinomial_sites, static_cast<float>(chances[outcome]));
    law.chances[outcome] =
        by_site ? Multinomial::Chance{0, own_chances[outcome]} : Multinomial::Chance{chances[outcome]};
  }
  std::vector<Shares> all;
  Count* const left = rows[Multinomial::outcomes];
  for (int step = 0; step < steps; ++step, ++law.step) {
    for (Index site = 0; site < multinomial_sites; ++site) left[site] = counts[site % counts.size()];
    law.draw({.global = 77, .size = multinomial_sites}, left, {rows[0], rows[1], rows[2], rows[3]});
    for (Index site = 0; site < multinomial_sites; ++site) {
      all.push_back({rows[0][site], rows[1][site], rows[2][site], rows[3][site]});
      const double sum = std::accumulate(all.back().begin(), all.back().end(), static_cast<double>(left[site]));
      if (sum != counts[site % counts.size()]) ADD_FAILURE() << "particles are lost on site " << site;
    }
  }
  return all;
}

double binomial_probability(long double trials, long double chance, long double k) {
  return static_cast<double>(std::exp(std::lgamma(trials + 1) - std::lgamma(k + 1) - std::lgamma(trials - k + 1) +
                                      k * std::log(chance) + (trials - k) * std::log1p(-chance)));
}

/// In classes of about a twentieth of the standard deviation.
::testing::AssertionResult is_binomial(const std::vector<Count>& samples, Count trials, double chance) {
  const double mean = trials * chance;
  const double deviation = std::sqrt(mean * (1 - chance));
  const auto width = static_cast<Count>(1 + deviation / 20);
  const auto first = static_cast<Count>(std::max(0.0, mean - 8 * deviation));
  const auto last = static_cast<Count>(std::min<double>(trials, mean + 8 * deviation + 20));
  std::vector<double> seen(last / width - first / width + 1);
  for (const Count sample : samples) ++seen.at(sample / width - first / width);
  std::map<Count, double> observed, exact;
  double probability = binomial_probability(trials, chance, first);
  for (Count k = first; k <= last; ++k) {
    exact[k / width] += probability;
    observed[k / width] = seen[k / width - first / width];
    probability *= chance / (1 - chance) * (trials - k) / (k + 1);
  }
  return matches_distribution(observed, exact);
}

// The sum of any outcomes is binomial, so those of two show their covariance. Inversion hands over to rejection at
// 46 trials of chance 1/2, and at 1008 of 1/32, so that later outcomes lie on both sides.
TEST(Multinomial, EachOutcomeAndEachPairIsBinomial) {
  const Chances even{0.5, 0.25, 0.5, 0.375};
  const Chances hops{0x1p-5, 0x1p-5, 0x1p-12, 0x1p-28};
  const std::vector<std::pair<Count, Chances>> cases{
      {1, even},    {46, even},   {47, even},      {222, even},     {2'000'000'000, even}, {160, hops},
      {1007, hops}, {1040, hops}, {139'800, hops}, {1 << 25, hops}, {1'000'000'000, hops}};
  bool by_site = false;
  for (const auto& [count, conditional] : cases) {
    by_site = !by_site;
    const std::vector<Shares> all = draw_shares({count}, conditional, by_site, 300);
    Chances chances{};
    double left = 1;
    for (std::size_t outcome = 0; outcome < chances.size(); ++outcome)
      left -= chances[outcome] = left * conditional[outcome];
    for (std::size_t one = 0; one < chances.size(); ++one) {
      for (std::size_t other = one; other < chances.size(); ++other) {
        std::vector<Count> sums;
        sums.reserve(all.size());
        for (const Shares& shares : all) sums.push_back(shares[one] + (other > one ? shares[other] : 0));
        EXPECT_TRUE(is_binomial(sums, count, chances[one] + (other > one ? chances[other] : 0)))
            << count << " particles, outcomes " << one << " and " << other;
      }
    }
  }
}

TEST(Multinomial, KeepsMeanVarianceAndParityAtABillion) {
  constexpr double chance = 0.02375;
  Moments successes, parity;
  for (const Shares& shares : draw_shares({1'000'000'000}, {chance, 0, 0, 0}, false, 1000)) {
    successes.add(shares[0]);
    parity.add(shares[0] % 2);
  }
  EXPECT_NEAR(successes.mean(), 1e9 * chance, allowed_sigmas * successes.error());
  EXPECT_NEAR(successes.variance(), 1e9 * chance * (1 - chance), allowed_sigmas * successes.variance_error());
  EXPECT_NEAR(parity.mean(), 0.5, allowed_sigmas * parity.error());
}

// These two settle the draws that are in doubt, which are too few for a histogram to show.
TEST(Multinomial, TheDoublePrecisionPartsMatchFactorials) {
  for (const auto& [trials, chance] : {std::pair{47U, 0.5}, {1500U, 0.024}, {2'000'000'000U, 0.1}}) {
    const double mode = std::floor((trials + 1.0) * chance);
    for (int sigmas = -7; sigmas <= 7; ++sigmas) {
      const double k = std::clamp<double>(std::round(mode + sigmas * std::sqrt(mode * (1 - chance))), 0, trials);
      const double exact = binomial_probability(trials, chance, k) / binomial_probability(trials, chance, mode);
      EXPECT_NEAR(split::binomial_over_mode(trials, chance, static_cast<Count>(k)) / exact, 1, 1e-10 + 2e-17 * trials);
    }
  }
  double below = 0;
  for (Count k = 0; k < 30; ++k) {
    below += binomial_probability(500, 0.024, k);
    EXPECT_EQ(split::invert_binomial(500, 0.024, below - 1e-12), k);
    EXPECT_EQ(split::invert_binomial(500, 0.024, below + 1e-12), k + 1);
  }
}

TEST(Multinomial, MixedSitesDrawTheSameOnEverySimdTarget) {
  const std::vector<Count> counts{500, 0, 3, 2'000'000'000, 1300, 70, 100'000};
  const Chances chances{0.025, 0.5, 3e-4, 1e-9};
  const std::int64_t supported = hwy::SupportedTargets();
  for (const bool by_site : {false, true}) {
    const std::vector<Shares> best = draw_shares(counts, chances, by_site, 50);
    for (std::int64_t targets = supported; targets != 0; targets &= targets - 1) {
      hwy::SetSupportedTargetsForTest(targets & -targets);
      EXPECT_TRUE(draw_shares(counts, chances, by_site, 50) == best) << hwy::TargetName(targets & -targets);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

}  // namespace
}  // namespace popfield::testing
