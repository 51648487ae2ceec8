target_sources(popfield_theory PRIVATE trajectory.cpp mode_grid.cpp loop_equations.cpp closure_equations.cpp
                                       transient_section.cpp)
