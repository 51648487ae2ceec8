# run.sh builds the fuzzer itself. This target lets the compiler and the linter see its source.
add_library(popfield_fuzzer OBJECT EXCLUDE_FROM_ALL model_fuzzer.cpp)
target_link_libraries(popfield_fuzzer PRIVATE popfield::model)
