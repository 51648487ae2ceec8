popfield_library(run
  PUBLIC popfield::store
  PRIVATE popfield::split popfield::exact)
