add_subdirectory(model)
add_subdirectory(landscape)

# One library, since the compiler spends most of its time on headers and templates that all these layers share.
popfield_library(lattice FOLDERS random domain exact split events store run
  PUBLIC popfield::landscape popfield::model Random123
  PRIVATE Boost::headers HDF5::HDF5 hwy::hwy MPI::MPI_CXX)
target_compile_definitions(popfield_lattice PRIVATE POPFIELD_VERSION="${PROJECT_VERSION}")
popfield_other_names(lattice domain store run)

popfield_hot_sources(
  random/samplers.cpp
  domain/initial_state.cpp domain/noise_path.cpp domain/pieces.cpp domain/placing/placer.cpp domain/region.cpp domain/spill.cpp
  domain/time_factors.cpp
  exact/clocks/clock_loop.cpp exact/clocks/clock_patch.cpp exact/clocks/crowds.cpp
  exact/clocks/event_queue.cpp exact/clocks/site_store.cpp
  exact/rates/rate_factor.cpp exact/sites/delays.cpp exact/sites/site_rates.cpp exact/ticks/tick_gates.cpp
  exact/ticks/live_ticks.cpp exact/ticks/tick_patch.cpp exact/well_mixed/bounded_loop.cpp exact/well_mixed/unrolled_loop.cpp
  exact/sites/variation.cpp exact/well_mixed/well_mixed_engine.cpp
  split/hops/hop_table.cpp split/hops/sweep.cpp split/reactions/site_process.cpp split/vectors/look_up.cpp
  split/hops/carrier.cpp split/reactions/busy_sites.cpp split/vectors/multinomial.cpp
  split/rates/mean_rate.cpp split/walks/uneven_hopper.cpp split/walks/walk_rates.cpp
  split/reactions/tabled_reactions.cpp split/tables/half_step_law.cpp split/tables/transition_table.cpp
  run/observables/front.cpp run/observables/modes.cpp run/observables/shape_recorder.cpp run/series_recorder.cpp)
popfield_simd_sources(exact/kernels.cpp split/kernels.cpp)
