popfield_library(landscape PUBLIC popfield::model Random123)
popfield_optimise(popfield_landscape 2)
