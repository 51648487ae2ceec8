popfield_test(model SOURCES edits_test.cpp model_file_test.cpp traits_test.cpp typing_test.cpp varying_test.cpp
  LIBRARIES popfield::model)
add_subdirectory(expression)
