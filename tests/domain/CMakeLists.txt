popfield_test(domain SOURCES domain_test.cpp LIBRARIES popfield::domain RANKS 1 2 3 4)
