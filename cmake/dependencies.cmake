# popfield-config.cmake finds the same libraries for users of the installed package, and package.cmake names them.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "The HDF5 found is serial. Install libhdf5-openmpi-dev, or set HDF5_ROOT to a parallel build.")
endif()

find_package(Boost 1.74 REQUIRED)
find_package(CLI11 CONFIG REQUIRED)
# Eigen 5 refuses a request for 3.4, and 3.4.0 refuses a range that includes 5.
find_package(Eigen3 CONFIG REQUIRED)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "The Eigen found is ${Eigen3_VERSION}, in ${Eigen3_DIR}. Set Eigen3_DIR to 3.4 or later.")
endif()
# Our matrices are small, and Eigen's vector code for them is slow to compile.
target_compile_definitions(Eigen3::Eigen INTERFACE EIGEN_DONT_VECTORIZE)
find_package(fmt CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(tomlplusplus CONFIG REQUIRED)

find_package(PkgConfig REQUIRED)
include(${CMAKE_CURRENT_LIST_DIR}/imported_targets.cmake)

# Chart.js draws the report's plots. It is compiled into the program, and copied with its licence into each page.
find_file(POPFIELD_CHART_JS chart.min.js PATHS /usr/share PATH_SUFFIXES javascript/chart.js
  DOC "dist/chart.min.js of Chart.js 3.9")
find_file(POPFIELD_CHART_JS_LICENCE copyright PATHS /usr/share/doc/libjs-chart.js NO_DEFAULT_PATH
  DOC "LICENSE.md of Chart.js")
if(NOT EXISTS "${POPFIELD_CHART_JS}" OR NOT EXISTS "${POPFIELD_CHART_JS_LICENCE}")
  message(FATAL_ERROR "Chart.js 3.9 is missing. Install libjs-chart.js, or set POPFIELD_CHART_JS to its chart.min.js "
                      "and POPFIELD_CHART_JS_LICENCE to its LICENSE.md.")
endif()
