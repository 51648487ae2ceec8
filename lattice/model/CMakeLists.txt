popfield_library(model SOURCES model.cpp PUBLIC fmt::fmt)
