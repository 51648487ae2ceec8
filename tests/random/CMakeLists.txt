popfield_test(random SOURCES random_test.cpp LIBRARIES popfield::lattice hwy::hwy)
