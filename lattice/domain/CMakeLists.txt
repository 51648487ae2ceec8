popfield_library(domain
  PUBLIC popfield::model popfield::random
  PRIVATE MPI::MPI_CXX)
