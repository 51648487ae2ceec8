popfield_test(theory LIBRARIES popfield::theory SOURCES
  derive_test.cpp
  fluctuations/one_loop_test.cpp fluctuations/pair_reactions_test.cpp fluctuations/tauber_test.cpp
  mean_field/mean_field_test.cpp mean_field/model_kinds_test.cpp
  network/network_test.cpp
  numerics/linear_algebra_test.cpp numerics/mode_sums_test.cpp)
