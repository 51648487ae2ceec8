include(CMakePackageConfigHelpers)

# docs/library.md lists the same headers.
set(public_headers
  lattice/model/error.hpp lattice/model/model.hpp lattice/model/model_file.hpp lattice/domain/communicator.hpp
  lattice/run/plan.hpp lattice/run/simulation.hpp lattice/store/arrays.hpp lattice/store/run_reader.hpp
  analysis/theory/predictions.hpp)

# Installs headers with all that they include.
function(popfield_install_headers)
  set(waiting ${ARGN})
  set(done "")
  while(waiting)
    list(POP_FRONT waiting header)
    if(header IN_LIST done)
      continue()
    endif()
    list(APPEND done ${header})
    get_filename_component(folder ${header} DIRECTORY)
    install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/popfield/${folder} COMPONENT dev)
    file(STRINGS ${PROJECT_SOURCE_DIR}/${header} included REGEX "^#include \"")
    list(TRANSFORM included REPLACE "^#include \"([^\"]+)\".*" "\\1")
    list(APPEND waiting ${included})
  endwhile()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${done})
endfunction()

# On a cluster the libraries are often outside the loader's path.
set_target_properties(popfield PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS popfield COMPONENT runtime)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT runtime)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT runtime)
install(FILES ${POPFIELD_CHART_JS_LICENCE} DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME chart.js-licence COMPONENT runtime)
install(DIRECTORY jobs/ DESTINATION ${CMAKE_INSTALL_DATADIR}/popfield USE_SOURCE_PERMISSIONS COMPONENT runtime
        FILES_MATCHING REGEX "/jobs/(models|papers|slurm)/.+")

get_property(libraries GLOBAL PROPERTY POPFIELD_LIBRARIES)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/popfield)
install(TARGETS ${libraries} EXPORT popfield-targets ARCHIVE COMPONENT dev
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/popfield)
install(EXPORT popfield-targets NAMESPACE popfield:: DESTINATION ${package_folder} COMPONENT dev)
write_basic_package_version_file(popfield-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES cmake/popfield-config.cmake cmake/imported_targets.cmake ${PROJECT_BINARY_DIR}/popfield-config-version.cmake
        DESTINATION ${package_folder} COMPONENT dev)
popfield_install_headers(${public_headers})
