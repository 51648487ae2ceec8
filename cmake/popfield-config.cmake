# Read by find_package(popfield). The libraries are static, so their private dependencies are needed as well.
include(CMakeFindDependencyMacro)

if(NOT CMAKE_C_COMPILER_LOADED)
  enable_language(C)  # FindHDF5 needs it.
endif()

set(MPI_CXX_SKIP_MPICXX ON)
find_dependency(MPI COMPONENTS CXX)
set(HDF5_PREFER_PARALLEL ON)
find_dependency(HDF5 COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  set(popfield_FOUND FALSE)
  set(popfield_NOT_FOUND_MESSAGE "The HDF5 found is serial. Set HDF5_ROOT to the parallel one that built popfield.")
  return()
endif()
find_dependency(Boost 1.74)
find_dependency(Eigen3 CONFIG)
find_dependency(fmt CONFIG)
find_dependency(hwy CONFIG)
find_dependency(nlohmann_json CONFIG)
find_dependency(tomlplusplus CONFIG)
find_dependency(PkgConfig)

include(${CMAKE_CURRENT_LIST_DIR}/imported_targets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/popfield-targets.cmake)
