popfield_library(exact
  PUBLIC popfield::domain
  PRIVATE hwy::hwy Boost::headers)
popfield_simd_sources(event_random.cpp tick_source.cpp)
