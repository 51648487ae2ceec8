add_executable(final_density ${PROJECT_SOURCE_DIR}/docs/example/final_density.cpp)
target_compile_options(final_density PRIVATE -O0)
target_link_libraries(final_density PRIVATE popfield::run popfield::theory)

add_test(NAME install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/quick.sh ${PROJECT_BINARY_DIR}
         "-DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}" "-DCMAKE_CXX_FLAGS=${CMAKE_CXX_FLAGS}"
         "-DCMAKE_EXE_LINKER_FLAGS=${CMAKE_EXE_LINKER_FLAGS}" "-DCMAKE_PREFIX_PATH=${CMAKE_PREFIX_PATH}")
set_tests_properties(install PROPERTIES ENVIRONMENT "${POPFIELD_MPI_ENVIRONMENT};CMAKE=${CMAKE_COMMAND}" TIMEOUT 600)
