#pragma once

namespace popfield::inline random {

enum class SimdLimit { avx2, sse4, none };

/// Keeps this process's kernels from wider x86 vectors, or from all. Only speed changes.
void limit_simd(SimdLimit limit);

}  // namespace popfield::inline random
