popfield_library(theory
  PUBLIC popfield::model nlohmann_json::nlohmann_json $<BUILD_INTERFACE:Eigen3::Eigen>
  PRIVATE Boost::headers)

# The uBLAS of Boost 1.74, on which Odeint's Rosenbrock stepper rests, does not compile as C++20.
set_source_files_properties(numerics/ode_rosenbrock.cpp PROPERTIES COMPILE_OPTIONS -std=c++17)
