popfield_library(domain SOURCES communicator.cpp PUBLIC popfield::model PRIVATE MPI::MPI_CXX)
