# run.sh builds the fuzzers itself. This target lets the compiler and the linter see their sources.
add_library(popfield_fuzzer OBJECT EXCLUDE_FROM_ALL expression_fuzzer.cpp model_fuzzer.cpp)
target_link_libraries(popfield_fuzzer PRIVATE popfield::model)
set_target_properties(popfield_fuzzer PROPERTIES UNITY_BUILD OFF)  # Both define libFuzzer's entry point.
