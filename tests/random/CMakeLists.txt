popfield_test(random SOURCES random_test.cpp LIBRARIES popfield::random hwy::hwy)
