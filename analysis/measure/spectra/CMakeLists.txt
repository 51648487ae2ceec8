target_sources(popfield_measure PRIVATE fluctuations.cpp mode_poles.cpp spectrum.cpp welch.cpp)
