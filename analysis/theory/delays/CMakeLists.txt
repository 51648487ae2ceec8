target_sources(popfield_theory PRIVATE delay_network.cpp delay_section.cpp history.cpp response.cpp roots.cpp
                                       stable_state.cpp)
