popfield_library(theory
  PUBLIC popfield::landscape popfield::model nlohmann_json::nlohmann_json $<BUILD_INTERFACE:Eigen3::Eigen>
  PRIVATE Boost::headers)
popfield_hot_sources(course/lattice_equations.cpp delays/waiting_list.cpp
                     network/channel.cpp network/network.cpp numerics/decompositions.cpp numerics/linear_algebra.cpp)
popfield_optimise(popfield_theory_hot 2)  # -O3 would add little but build time.

# The uBLAS of Boost 1.74, on which Odeint's Rosenbrock stepper rests, does not compile as C++20.
set_source_files_properties(numerics/ode_rosenbrock.cpp PROPERTIES COMPILE_OPTIONS -std=c++17)
