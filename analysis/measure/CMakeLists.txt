popfield_library(measure
  PUBLIC popfield::domain
  PRIVATE popfield::run popfield::theory Eigen3::Eigen FFTW3_MPI)
