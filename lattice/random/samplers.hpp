#pragma once

#include <cstdint>

#include "lattice/random/generator.hpp"

// Exact at any size of the arguments, in time that does not grow with them.
namespace popfield {

std::int64_t sample_binomial(Generator& random, std::int64_t trials, double probability);
std::int64_t sample_poisson(Generator& random, double mean);

/// With scale 1.
double sample_gamma(Generator& random, double shape);

}  // namespace popfield
