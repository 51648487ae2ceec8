popfield_test(report
  SOURCES analysis_test.cpp maps_test.cpp shifts_test.cpp theory_table_test.cpp
  LIBRARIES popfield::report popfield_synthetic_run)
