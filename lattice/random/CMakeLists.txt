popfield_library(random PUBLIC Random123 PRIVATE Boost::headers hwy::hwy)
popfield_hot_sources(samplers.cpp)
