popfield_library(measure
  PUBLIC popfield::domain
  PRIVATE Eigen3::Eigen FFTW3_MPI)
