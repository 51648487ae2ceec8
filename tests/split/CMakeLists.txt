popfield_test(split_accuracy SOURCES accuracy_test.cpp table_test.cpp varying_test.cpp
  LIBRARIES popfield_test_support popfield::lattice hwy::hwy RANKS 1)
popfield_test(split_bits SOURCES equal_bits_test.cpp LIBRARIES popfield_test_support hwy::hwy RANKS 1 2 3 4 6)
popfield_test(split_kernel SOURCES kernel_test.cpp multinomial_test.cpp LIBRARIES popfield::lattice hwy::hwy)
popfield_test(leap_accuracy SOURCES leap_test.cpp LIBRARIES popfield_test_support popfield::lattice RANKS 1)
popfield_test(leap_bits SOURCES leap_bits_test.cpp LIBRARIES popfield_test_support hwy::hwy RANKS 1 2 3 4)
