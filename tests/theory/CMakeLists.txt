popfield_test(theory SOURCES mean_field_test.cpp model_kinds_test.cpp one_loop_test.cpp pair_loop_test.cpp tauber_test.cpp
              LIBRARIES popfield::theory popfield::report)
