popfield_test(transient SOURCES transient_test.cpp LIBRARIES popfield::theory)
