popfield_test(exact_accuracy SOURCES accuracy_test.cpp timed_test.cpp varying_test.cpp LIBRARIES popfield_test_support RANKS 1)
popfield_test(exact_bits SOURCES equal_bits_test.cpp LIBRARIES popfield_test_support hwy::hwy RANKS 1 2 3 4 6)
popfield_test(exact_networks SOURCES network_test.cpp LIBRARIES popfield_test_support RANKS 1 2 3 4)
popfield_test(exact_paths SOURCES channel_table_test.cpp path_test.cpp LIBRARIES popfield_test_support RANKS 1)
