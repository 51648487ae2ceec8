popfield_test(domain SOURCES domain_test.cpp LIBRARIES popfield::domain RANKS 1 2 3 4)
# Without MPI, under which a death test cannot fork.
popfield_test(precondition SOURCES precondition_test.cpp LIBRARIES popfield::domain)
popfield_test(landscape SOURCES landscape_test.cpp LIBRARIES popfield::landscape)
