popfield_library(report
  PUBLIC popfield::measure nlohmann_json::nlohmann_json
  PRIVATE popfield::run popfield::theory)
target_compile_options(popfield_report PRIVATE -O1)  # Nothing here is hot, and JSON templates compile slowly.
