#include "lattice/random/samplers.hpp"

#include <boost/random/binomial_distribution.hpp>

#include <boost/random/poisson_distribution.hpp>
#include <cmath>

#include "lattice/random/portable_math.hpp"

namespace popfield::inline random {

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

/// Marsaglia and Tsang 2000.
double sample_gamma(Generator& random, double shape) {
  if (shape < 1) {
    const double factor = without_last_bits(std::exp(-to_exponential(random.uniform()) / shape));
    return factor * sample_gamma(random, shape + 1);
  }
  const double d = shape - 1.0 / 3;
  while (true) {
    const double x = sample_normal(random);
    const double root = 1 + x / std::sqrt(9 * d);
    const double v = root * root * root;
    const double u = random.uniform();
    if (v > 0 && (u < 1 - 0.0331 * x * x * x * x || std::log(u) < x * x / 2 + d * (1 - v + std::log(v)))) return d * v;
  }
}

}  // namespace popfield::inline random
