#include "lattice/random/samplers.hpp"

#include <boost/random/binomial_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>

namespace popfield {

std::int64_t sample_binomial(Generator& random, std::int64_t trials, double probability) {
  if (trials <= 0 || probability <= 0) return 0;
  if (probability >= 1) return trials;
  if (probability > 0.5) return trials - sample_binomial(random, trials, 1 - probability);
  if (static_cast<double>(trials) * probability >= 12) {
    return boost::random::binomial_distribution<std::int64_t>(trials, probability)(random);
  }
  // Boost's own inversion forms 1 - p, which loses a tiny p.
  const double odds = probability / (1 - probability);
  double term = std::exp(static_cast<double>(trials) * std::log1p(-probability));
  std::int64_t successes = 0;
  for (double left = random.uniform() - term; left > 0 && successes < trials && term > 1e-18; left -= term) {
    term *= odds * static_cast<double>(trials - successes) / static_cast<double>(successes + 1);
    ++successes;
  }
  return successes;
}

std::int64_t sample_poisson(Generator& random, double mean) {
  return mean > 0 ? boost::random::poisson_distribution<std::int64_t>(mean)(random) : 0;
}

std::int64_t sample_hypergeometric(Generator& random, std::int64_t count, double chosen, double slots) {
  const auto particles = static_cast<double>(count);
  const double least = std::max(0.0, particles + chosen - slots);
  const double most = std::min(particles, chosen);
  if (least >= most) return std::llround(most);
  // Weights follow by recurrence from the mode outwards; factorials of this size would lose their digits.
  const double mode = std::clamp(std::floor((particles + 1) * (chosen + 1) / (slots + 2)), least, most);
  const auto ratio = [&](double k) {
    return (particles - k) * (chosen - k) / ((k + 1) * (slots - chosen - particles + k + 1));
  };
  double outcome = mode;
  const auto sum_until = [&](double limit) {
    double sum = 1;
    outcome = mode;
    for (double weight = 1; sum < limit && outcome < most && weight > 1e-18;) sum += weight *= ratio(outcome++);
    if (sum < limit) outcome = mode;
    for (double weight = 1; sum < limit && outcome > least && weight > 1e-18;) sum += weight /= ratio(--outcome);
    return sum;
  };
  const double total = sum_until(HUGE_VAL);
  sum_until(random.uniform() * total);
  return std::llround(outcome);
}

double sample_gamma(Generator& random, double shape) { return boost::random::gamma_distribution<>(shape)(random); }

}  // namespace popfield
