add_library(popfield_synthetic_run STATIC EXCLUDE_FROM_ALL synthetic_run.cpp)
target_link_libraries(popfield_synthetic_run PUBLIC popfield::measure)

popfield_test(measure SOURCES statistics/histogram_test.cpp stationary/stationary_state_test.cpp waves/spectrum_test.cpp
                              waves/lag_spectra_test.cpp waves/spectral_peak_test.cpp regime/regime_test.cpp
              LIBRARIES popfield_synthetic_run)
popfield_test(correlations SOURCES correlations/direct_sum_test.cpp correlator/correlator_test.cpp
              LIBRARIES popfield::measure popfield_test_support RANKS 1 2 3 4)

add_executable(correlation_benchmark EXCLUDE_FROM_ALL ../benchmarks/correlation_benchmark.cpp)
target_link_libraries(correlation_benchmark PRIVATE popfield::measure popfield::store)
