popfield_library(random PUBLIC Random123 PRIVATE Boost::headers hwy::hwy)
