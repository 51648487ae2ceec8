popfield_test(model SOURCES model_file_test.cpp typing_test.cpp LIBRARIES popfield::model)
