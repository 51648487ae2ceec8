popfield_test(run SOURCES edited_model_test.cpp LIBRARIES popfield::run RANKS 1 2 3 4)
