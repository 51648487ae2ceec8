target_sources(popfield_theory PRIVATE branching_section.cpp critical_value.cpp linear_model.cpp matrix_exponential.cpp
  noise_states.cpp)
