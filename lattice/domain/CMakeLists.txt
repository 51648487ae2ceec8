popfield_library(domain
  SOURCES communicator.cpp decomposition.cpp engine.cpp initial_state.cpp memory.cpp noise_path.cpp noisy_rates.cpp pieces.cpp region.cpp spill.cpp
  PUBLIC popfield::model popfield::random
  PRIVATE MPI::MPI_CXX)
