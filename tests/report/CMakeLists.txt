popfield_test(report SOURCES analysis_test.cpp LIBRARIES popfield::report popfield_synthetic_run)
