popfield_library(domain
  PUBLIC popfield::model popfield::random
  PRIVATE MPI::MPI_CXX)
popfield_hot_sources(initial_state.cpp noise_path.cpp region.cpp spill.cpp time_factors.cpp)
