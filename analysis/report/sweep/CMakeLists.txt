target_sources(popfield_report PRIVATE model_settings.cpp sweep_layout.cpp sweep_figures.cpp sweep_points.cpp)
