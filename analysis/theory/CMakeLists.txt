popfield_library(theory
  PUBLIC popfield::model nlohmann_json::nlohmann_json
  PRIVATE Eigen3::Eigen Boost::headers)
target_compile_options(popfield_theory PRIVATE -O2)  # -O3 would add little but build time.
