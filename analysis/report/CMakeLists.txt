popfield_library(report
  SOURCES analysis.cpp comparison_table.cpp ensemble_json.cpp ensemble_table.cpp run_analysis.cpp text_layout.cpp
          theory_table.cpp csv_files.cpp figures.cpp output_file.cpp page/lattice_pictures.cpp page/report_page.cpp
  PUBLIC popfield::measure nlohmann_json::nlohmann_json
  PRIVATE popfield::store popfield::theory)
target_compile_options(popfield_report PRIVATE -O1)  # Nothing here is hot, and JSON templates compile slowly.
add_subdirectory(correlations)
add_subdirectory(spectra)
add_subdirectory(fronts)
add_subdirectory(delays)
add_subdirectory(branching)
add_subdirectory(transient)
add_subdirectory(sweep)
add_subdirectory(custom)
