popfield_library(measure
  PUBLIC popfield::lattice popfield::theory
  PRIVATE Eigen3::Eigen FFTW3_MPI)
popfield_hot_sources(correlations/frame_sums.cpp waves/pole/autocorrelation.cpp waves/pole/shell_fit.cpp)
popfield_hot_sources(waves/correlator/mode_history.cpp waves/correlator/drift/site_fields.cpp
                     waves/correlator/loops/vector_loops.cpp waves/correlator/transform/axis_transform.cpp
                     waves/correlator/transform/slab_waves.cpp)
