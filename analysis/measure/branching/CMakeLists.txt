target_sources(popfield_measure PRIVATE growth_rate.cpp)
