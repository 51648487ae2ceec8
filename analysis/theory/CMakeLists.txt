popfield_library(theory
  PUBLIC popfield::model nlohmann_json::nlohmann_json $<BUILD_INTERFACE:Eigen3::Eigen>
  PRIVATE Boost::headers)
