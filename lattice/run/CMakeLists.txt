popfield_library(run
  PUBLIC popfield::store
  PRIVATE popfield::split popfield::exact)
popfield_hot_sources(observables/front.cpp observables/modes.cpp observables/shape_recorder.cpp series_recorder.cpp)
