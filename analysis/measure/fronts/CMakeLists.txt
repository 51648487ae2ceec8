target_sources(popfield_measure PRIVATE front_speed.cpp spreading.cpp)
