popfield_test(theory LIBRARIES popfield::theory SOURCES
  derive_test.cpp
  fluctuations/one_loop_test.cpp fluctuations/pair_reactions_test.cpp fluctuations/tauber_test.cpp
  mean_field/limit_cycle_test.cpp mean_field/mean_field_test.cpp mean_field/model_kinds_test.cpp
  network/network_test.cpp
  numerics/linear_algebra_test.cpp numerics/mode_sums_test.cpp)

# commands/test_branching.py and test_delays.py read the JSON files in branching/ and delays/.
popfield_test(transient
  SOURCES transient/transient_test.cpp transient/stiff_test.cpp branching/exact_mean_test.cpp delays/history_test.cpp
          course/course_test.cpp course/scope_test.cpp
  LIBRARIES popfield::theory)
