popfield_library(model
  PUBLIC fmt::fmt
  PRIVATE tomlplusplus::tomlplusplus PkgConfig::sleef hwy::hwy)
popfield_hot_sources(expression/elementary.cpp expression/formula.cpp)
popfield_simd_sources(expression/array_kernel.cpp)
