popfield_library(measure
  SOURCES autocorrelation.cpp census.cpp fit_plan.cpp fourier.cpp joint_fit.cpp pole.cpp shell_fit.cpp shell_survey.cpp
          stationarity.cpp stationary_state.cpp
  PUBLIC popfield::model
  PRIVATE Eigen3::Eigen PkgConfig::fftw3)
