target_sources(popfield_report PRIVATE front_topic.cpp spreading_topic.cpp)
target_link_libraries(popfield_report PRIVATE popfield::run)
