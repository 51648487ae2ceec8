target_sources(popfield_report PRIVATE completion_share.cpp delay_topic.cpp)
