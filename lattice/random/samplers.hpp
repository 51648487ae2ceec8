#pragma once

#include <cstdint>

#include "lattice/random/generator.hpp"

// Exact at any size of the arguments, in time that does not grow with them.
namespace popfield::inline random {

std::int64_t sample_binomial(Generator& random, std::int64_t trials, double probability);
std::int64_t sample_poisson(Generator& random, double mean);

/// How many of `count` particles, in random slots out of `slots`, lie in a given `chosen` of them. This one takes a
/// time in proportion to its standard deviation.
std::int64_t sample_hypergeometric(Generator& random, std::int64_t count, double chosen, double slots);

/// With scale 1.
double sample_gamma(Generator& random, double shape);

}  // namespace popfield::inline random
