popfield_library(exact
  PUBLIC popfield::domain
  PRIVATE hwy::hwy Boost::headers)
popfield_hot_sources(
  clocks/clock_loop.cpp clocks/clock_patch.cpp clocks/event_queue.cpp clocks/site_store.cpp sites/delays.cpp
  sites/site_rates.cpp ticks/tick_patch.cpp well_mixed/unrolled_loop.cpp well_mixed/well_mixed_engine.cpp)
popfield_simd_sources(kernels.cpp)
