popfield_library(domain
  PUBLIC popfield::model popfield::random
  PRIVATE MPI::MPI_CXX)
# Nearly all of it runs for each site or event, and none gains from more.
popfield_optimise(popfield_domain 2)
