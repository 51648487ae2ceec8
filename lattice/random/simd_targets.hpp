#pragma once

// Include before Highway. Each target is compiled on its own, and a CPU with SSSE3 but no SSE4 is too old to matter:
// it takes the scalar one.
// Arm's SVE vectors have no size when compiled, so they have no operators and cannot stand in structs or arrays. The
// lattice kernels need all three, and take NEON, which every CPU with SVE has too.
#ifndef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#endif
