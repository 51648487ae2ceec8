popfield_test(correlations SOURCES direct_sum_test.cpp LIBRARIES popfield::measure RANKS 1 2 3 4)

add_executable(correlation_benchmark EXCLUDE_FROM_ALL ../benchmarks/correlation_benchmark.cpp)
target_link_libraries(correlation_benchmark PRIVATE popfield::measure popfield::store)
