popfield_library(random SOURCES samplers.cpp simd_limit.cpp PUBLIC Random123 PRIVATE Boost::headers hwy::hwy)
