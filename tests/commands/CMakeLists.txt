# Debian's own interpreter comes first: it is the one that sees python3-h5py and python3-pytest.
find_program(POPFIELD_PYTHON python3 HINTS /usr/bin REQUIRED)

add_library(short_write MODULE short_write.cpp)
target_link_libraries(short_write PRIVATE ${CMAKE_DL_LIBS})

file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script IN LISTS scripts)
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE test_ command_ name ${name})
  add_test(NAME ${name} COMMAND ${POPFIELD_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${script})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 SKIP_REGULAR_EXPRESSION "(^|\n)[0-9]+ skipped in "
    ENVIRONMENT "${POPFIELD_MPI_ENVIRONMENT};POPFIELD=$<TARGET_FILE:popfield>;MPIEXEC=${MPIEXEC_EXECUTABLE}")
endforeach()
set_property(TEST command_files APPEND PROPERTY ENVIRONMENT SHORT_WRITE=$<TARGET_FILE:short_write>)
