# `cpack` in the build folder makes the Debian packages popfield and popfield-dev.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "popfield developers")
set(CPACK_PACKAGE_VENDOR "popfield developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Stochastic lattice population models and their field theory")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)

set(CPACK_DEBIAN_RUNTIME_PACKAGE_NAME popfield)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SECTION science)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_RUNTIME_DESCRIPTION "The program, its manual, example models and SLURM templates.")

set(CPACK_DEBIAN_DEV_PACKAGE_NAME popfield-dev)
set(CPACK_DEBIAN_DEV_PACKAGE_SECTION libdevel)
string(JOIN ", " CPACK_DEBIAN_DEV_PACKAGE_DEPENDS "popfield (= ${PROJECT_VERSION})" pkg-config libopenmpi-dev
  libhdf5-openmpi-dev libfftw3-dev libfftw3-mpi-dev libboost-dev libeigen3-dev libfmt-dev libhwy-dev libsleef-dev
  librandom123-dev libtomlplusplus-dev nlohmann-json3-dev)
set(CPACK_DEBIAN_DEV_PACKAGE_RECOMMENDS "cmake, g++")
set(CPACK_DEBIAN_DEV_DESCRIPTION "Static libraries, headers and the CMake package.")

include(CPack)
