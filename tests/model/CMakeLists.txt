popfield_test(model SOURCES model_file_test.cpp LIBRARIES popfield::model)
