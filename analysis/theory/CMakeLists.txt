popfield_library(theory
  SOURCES linear_algebra.cpp occupancy.cpp propensity.cpp channel.cpp network.cpp stability.cpp
          general_newton.cpp dispersion.cpp fixed_points.cpp flow.cpp thresholds.cpp
          mode_sums.cpp vertices.cpp linear_noise.cpp one_loop.cpp pair_loop.cpp tauber.cpp
          mean_field_section.cpp one_loop_section.cpp tauber_section.cpp front_speed.cpp predictions.cpp
          wave_predictions.cpp
  PUBLIC popfield::model nlohmann_json::nlohmann_json
  PRIVATE Eigen3::Eigen Boost::headers)
add_subdirectory(delays)
add_subdirectory(branching)
add_subdirectory(transient)
target_compile_options(popfield_theory PRIVATE -O2)  # -O3 would add little but build time.
