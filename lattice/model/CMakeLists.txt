popfield_library(model
  PUBLIC fmt::fmt
  PRIVATE tomlplusplus::tomlplusplus PkgConfig::sleef hwy::hwy GNU_iconv)
popfield_optimise(popfield_model 0)
popfield_hot_sources(base/box_sets.cpp
  channels/count_law.cpp kernel.cpp expression/elementary.cpp expression/formula.cpp)
popfield_simd_sources(expression/array_kernel.cpp)
