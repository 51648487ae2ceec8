target_sources(popfield_report PRIVATE spectrum_json.cpp spectrum_topic.cpp)
