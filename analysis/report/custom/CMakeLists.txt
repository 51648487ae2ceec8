target_sources(popfield_report PRIVATE custom_figures.cpp figure_file.cpp quantity.cpp)
