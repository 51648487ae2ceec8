target_sources(popfield_report PRIVATE spectrum_json.cpp spectrum_topic.cpp)
target_sources(popfield_theory PRIVATE ../../theory/wave_predictions.cpp)
