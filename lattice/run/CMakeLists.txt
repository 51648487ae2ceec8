popfield_library(run
  PUBLIC popfield::store
  PRIVATE popfield::split popfield::exact)
# The recorders sum over sites. Compiling them apart would cost more than this does.
popfield_optimise(popfield_run 2)
target_compile_options(popfield_run PRIVATE $<$<CONFIG:Release>:-ftree-vectorize>)
