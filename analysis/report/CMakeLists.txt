popfield_library(report
  PUBLIC popfield::measure popfield::theory nlohmann_json::nlohmann_json)
popfield_optimise(popfield_report 0)  # JSON templates are slow to optimise.
popfield_hot_sources(page/lattice_pictures.cpp)
