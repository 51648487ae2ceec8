popfield_library(store
  PUBLIC popfield::domain
  PRIVATE HDF5::HDF5 MPI::MPI_CXX)
set_property(SOURCE run_writer.cpp PROPERTY COMPILE_DEFINITIONS POPFIELD_VERSION="${PROJECT_VERSION}")
