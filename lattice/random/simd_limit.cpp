#include "lattice/random/simd_limit.hpp"

#include <hwy/targets.h>

namespace popfield::inline random {

void limit_simd(SimdLimit limit) {
  // Highway gives better targets lower bits.
  const std::int64_t widest = limit == SimdLimit::avx2 ? HWY_AVX2 : (limit == SimdLimit::sse4 ? HWY_SSE4 : HWY_EMU128);
  hwy::DisableTargets(widest - 1);
}

}  // namespace popfield::inline random
