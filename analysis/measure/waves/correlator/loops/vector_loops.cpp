#include "analysis/measure/waves/correlator/loops/vector_loops.hpp"

#include <algorithm>

// Compiles a function for AVX2 too, and picks by the CPU.
#if defined(__x86_64__) && defined(__linux__)
#define POPFIELD_VECTOR_CLONES __attribute__((target_clones("avx2", "default")))
#else
#define POPFIELD_VECTOR_CLONES
#endif

namespace popfield::measure {

// No count exceeds `max_count`, and only signed integers turn into doubles a vector at a time.
POPFIELD_VECTOR_CLONES void convert_counts(const Count* counts, std::span<double> values) {
  for (std::size_t site = 0; site < values.size(); ++site) values[site] = static_cast<std::int32_t>(counts[site]);
}

POPFIELD_VECTOR_CLONES void widen_floats(std::span<const float> values, double* wide) {
  for (std::size_t item = 0; item < values.size(); ++item) wide[item] = values[item];
}

POPFIELD_VECTOR_CLONES void add_site_products(double coefficient, SiteFactor one, SiteFactor other,
                                              std::span<double> sums) {
  const auto value_at = [](const SiteFactor& factor, std::size_t site) {
    const std::int32_t left = std::max(static_cast<std::int32_t>(factor.counts[site]) - factor.taken, 0);
    // A mask, since a branch would keep the loop from being vectorised.
    return left & -static_cast<std::int32_t>(factor.room[site] >= factor.room_needed);
  };
  for (std::size_t site = 0; site < sums.size(); ++site) {
    sums[site] += coefficient * value_at(one, site) * value_at(other, site);
  }
}

POPFIELD_VECTOR_CLONES void add_weighted_rows(std::span<const std::array<double, rows_at_once>> weights,
                                              const double* __restrict rows, std::size_t width,
                                              double* __restrict sums) {
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const std::array<double, rows_at_once> weight = weights[k];
    for (std::size_t item = 0; item < width; ++item) {
      double sum = sums[k * width + item];
      for (std::size_t row = 0; row < rows_at_once; ++row) sum += weight[row] * rows[row * width + item];
      sums[k * width + item] = sum;
    }
  }
}

}  // namespace popfield::measure
