popfield_library(split
  PUBLIC popfield::domain
  PRIVATE hwy::hwy)
popfield_hot_sources(hops/hop_table.cpp hops/sweep.cpp reactions/site_process.cpp vectors/look_up.cpp)
popfield_simd_sources(kernels.cpp)
