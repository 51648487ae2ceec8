popfield_library(store
  PUBLIC popfield::domain
  PRIVATE HDF5::HDF5 MPI::MPI_CXX)
target_compile_definitions(popfield_store PRIVATE POPFIELD_VERSION="${PROJECT_VERSION}")
