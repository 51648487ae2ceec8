popfield_library(random PUBLIC Random123 PRIVATE Boost::headers hwy::hwy)
# Nearly all of it runs for each site or event, and none gains from more.
popfield_optimise(popfield_random 2)
