cmake_minimum_required(VERSION 3.22)
# FindHDF5 needs the C language.
project(popfield VERSION 0.1.0 LANGUAGES C CXX)

option(POPFIELD_TESTS "Build the tests" OFF)
option(POPFIELD_CHECKED "Check the preconditions of functions, at some cost in speed" ${POPFIELD_TESTS})
option(CMAKE_UNITY_BUILD "Compile several sources at once; much faster from scratch" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0 CACHE STRING "Sources compiled at once; 0 is all of a target")
option(POPFIELD_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/embed.cmake)
include(cmake/targets.cmake)

add_subdirectory(lattice)
add_subdirectory(analysis)
add_subdirectory(src)

include(cmake/install.cmake)
include(cmake/package.cmake)

if(POPFIELD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
