#pragma once

// Include before Highway. Each target is compiled on its own, and a CPU with SSSE3 but no SSE4 is too old to matter:
// it takes the scalar one.
#ifndef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS HWY_SSSE3
#endif
