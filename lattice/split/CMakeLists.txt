popfield_library(split
  SOURCES hop_kernel.cpp hop_table.cpp hopper.cpp look_up.cpp reaction_kernel.cpp site_process.cpp split_engine.cpp step.cpp
          sweep.cpp
  PUBLIC popfield::domain
  PRIVATE hwy::hwy)
popfield_simd_sources(hop_kernel.cpp reaction_kernel.cpp)
