target_sources(popfield_report PRIVATE front_topic.cpp)
target_sources(popfield_report PRIVATE spreading_topic.cpp)
