popfield_library(split
  PUBLIC popfield::domain
  PRIVATE hwy::hwy)
popfield_simd_sources(hop_kernel.cpp reaction_kernel.cpp)
