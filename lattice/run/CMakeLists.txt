popfield_library(run
  SOURCES front.cpp shape_recorder.cpp modes.cpp plan.cpp resumption.cpp runaway.cpp series_recorder.cpp sharing.cpp simulation.cpp
  PUBLIC popfield::store
  PRIVATE popfield::split popfield::exact)
