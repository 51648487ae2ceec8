#include "lattice/random/simd_limit.hpp"

#include <hwy/targets.h>

namespace popfield::inline random {
namespace {

std::int64_t widest_target(SimdLimit limit) {
  switch (limit) {
    case SimdLimit::avx2:
      return HWY_AVX2;
    case SimdLimit::sse4:
      return HWY_SSE4;
    case SimdLimit::none:
      break;
  }
  return HWY_EMU128;
}

}  // namespace

void limit_simd(SimdLimit limit) {
  // Highway gives better targets lower bits.
  hwy::DisableTargets(widest_target(limit) - 1);
}

}  // namespace popfield::inline random
