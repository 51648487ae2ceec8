popfield_library(exact
  SOURCES channels.cpp clock_patch.cpp delays.cpp event_queue.cpp event_random.cpp exact_engine.cpp site_store.cpp tick_patch.cpp tick_source.cpp tick_table.cpp well_mixed.cpp
  PUBLIC popfield::domain
  PRIVATE hwy::hwy Boost::headers)
popfield_simd_sources(event_random.cpp tick_source.cpp)
