popfield_library(model
  PUBLIC fmt::fmt
  PRIVATE tomlplusplus::tomlplusplus PkgConfig::sleef hwy::hwy)
popfield_simd_sources(expression/array_kernel.cpp)
# An evaluator that lacks one of the expressions' operations must not compile.
target_compile_options(popfield_model PRIVATE -Werror=switch)
