#include "lattice/split/vectors/multinomial.hpp"

#include <cmath>

// Multinomial::draw is in multinomial-inl.hpp, which is compiled for each SIMD target.
namespace popfield::split {
namespace {

/// With x = k + 1/2: log(k!/mean^k) + mean, less what depends on the mean alone. Unlike the logarithm of a
/// factorial, it keeps its digits at 10^9. `excess` is x - mean.
double log_factorial_about(double x, double mean, double excess) {
  constexpr double log_root_two_pi = 0.9189385332046727;
  const double square = 1 / (x * x);
  const double beyond_stirling = x < 20 ? std::lgamma(x + 0.5) - x * std::log(x) + x - log_root_two_pi
                                        : (-1.0 / 24 + square * (7.0 / 2880 - square * (31.0 / 40320))) / x;
  return x * std::log1p(excess / mean) - excess + beyond_stirling;
}

}  // namespace

Count invert_binomial(Count trials, double chance, double uniform) {
  return invert_binomial(trials, chance, std::exp(trials * std::log1p(-chance)), uniform);
}

Count invert_binomial(Count trials, double chance, double chance_of_none, double uniform) {
  const double odds = chance / (1 - chance);
  double term = chance_of_none;
  Count successes = 0;
  for (double left = uniform - term; left > 0 && successes < trials && term > 1e-18; left -= term) {
    term *= odds * (trials - successes) / (successes + 1);
    ++successes;
  }
  return successes;
}

double binomial_over_mode(Count trials, double chance, Count successes) {
  const double all = trials + 1.0;
  const double mean = all * chance;
  const auto surprise = [&](double k) {
    const double x = k + 0.5;
    return log_factorial_about(x, mean, x - mean) + log_factorial_about(all - x, all - mean, mean - x);
  };
  return std::exp(surprise(std::floor(mean)) - surprise(successes));
}

}  // namespace popfield::split
