# The table is compiled in, so that these tests need neither MPI nor HDF5.
popfield_test(theory SOURCES mean_field_test.cpp model_kinds_test.cpp one_loop_test.cpp tauber_test.cpp
                             ${PROJECT_SOURCE_DIR}/analysis/report/theory_table.cpp
              LIBRARIES popfield::theory)
