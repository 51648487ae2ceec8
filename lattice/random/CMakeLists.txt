popfield_library(random SOURCES samplers.cpp PUBLIC Random123 PRIVATE Boost::headers)
