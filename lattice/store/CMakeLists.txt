popfield_library(store
  SOURCES checkpoint.cpp files.cpp hdf5.cpp progress.cpp run_reader.cpp run_writer.cpp xdmf.cpp
  PUBLIC popfield::domain
  PRIVATE HDF5::HDF5 MPI::MPI_CXX)
set_property(SOURCE run_writer.cpp PROPERTY COMPILE_DEFINITIONS POPFIELD_VERSION="${PROJECT_VERSION}")
