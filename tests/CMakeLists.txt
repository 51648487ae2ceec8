find_package(GTest CONFIG REQUIRED)

set(POPFIELD_MPI_ENVIRONMENT
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader)

add_library(popfield_mpi_test_main STATIC EXCLUDE_FROM_ALL support/mpi_main.cpp)
target_link_libraries(popfield_mpi_test_main PUBLIC popfield::lattice GTest::gmock)

add_library(popfield_test_support STATIC EXCLUDE_FROM_ALL support/master_equation.cpp)
target_link_libraries(popfield_test_support PUBLIC popfield::run)

# popfield_test(NAME SOURCES ... LIBRARIES ... [RANKS 1 2 3 4]) builds NAME_test.
# With RANKS it runs under MPI once for each rank count.
function(popfield_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;RANKS")
  add_executable(${name}_test ${arg_SOURCES})
  target_include_directories(${name}_test PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${name}_test PRIVATE POPFIELD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(${name}_test PRIVATE -Og)  # The work is in the libraries; this halves the build time.
  target_link_libraries(${name}_test PRIVATE ${arg_LIBRARIES})
  if(NOT arg_RANKS)
    target_link_libraries(${name}_test PRIVATE GTest::gmock_main)
    add_test(NAME ${name} COMMAND ${name}_test)
    set_tests_properties(${name} PROPERTIES TIMEOUT 600)
    return()
  endif()
  target_link_libraries(${name}_test PRIVATE popfield_mpi_test_main)
  foreach(ranks IN LISTS arg_RANKS)
    add_test(NAME ${name}_on_${ranks}
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${name}_test>)
    set_tests_properties(${name}_on_${ranks} PROPERTIES
                         ENVIRONMENT "${POPFIELD_MPI_ENVIRONMENT}" PROCESSORS ${ranks} TIMEOUT 600)
  endforeach()
endfunction()

foreach(folder model random domain split exact run theory measure report commands
               fuzz install benchmarks)
  add_subdirectory(${folder})
endforeach()
