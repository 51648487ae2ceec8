popfield_library(measure
  SOURCES activity.cpp autocorrelation.cpp census.cpp ensemble.cpp epidemic.cpp epidemic_roles.cpp fit_plan.cpp
          fourier.cpp histogram.cpp joint_fit.cpp pole.cpp shell_fit.cpp shell_survey.cpp stationarity.cpp
          stationary_state.cpp
  PUBLIC popfield::domain
  PRIVATE Eigen3::Eigen FFTW3_MPI)
add_subdirectory(correlations)
add_subdirectory(spectra)
add_subdirectory(fronts)
add_subdirectory(branching)
