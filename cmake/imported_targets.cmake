# Targets for the dependencies that have no CMake package. The installed package reads this file too.
pkg_check_modules(sleef REQUIRED IMPORTED_TARGET sleef)
pkg_check_modules(fftw3 REQUIRED IMPORTED_TARGET fftw3)

if(NOT TARGET FFTW3_MPI)
  find_library(FFTW3_MPI_LIBRARY fftw3_mpi HINTS ${fftw3_LIBRARY_DIRS} REQUIRED)
  add_library(FFTW3_MPI INTERFACE IMPORTED)
  target_link_libraries(FFTW3_MPI INTERFACE ${FFTW3_MPI_LIBRARY} PkgConfig::fftw3 MPI::MPI_CXX)
endif()

if(NOT TARGET Random123)
  find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
  add_library(Random123 INTERFACE IMPORTED)
  target_include_directories(Random123 INTERFACE ${RANDOM123_INCLUDE_DIR})
  # Philox needs none of the CPU's intrinsics, which take longer to read than all the other headers.
  target_compile_definitions(Random123 INTERFACE R123_USE_SSE=0)
endif()

# The C library has iconv, but GNU libiconv's header hides that one wherever it shares a prefix with another dependency.
if(NOT TARGET GNU_iconv)
  find_library(GNU_ICONV_LIBRARY iconv HINTS ${CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES})
  add_library(GNU_iconv INTERFACE IMPORTED)
  if(GNU_ICONV_LIBRARY)
    target_link_libraries(GNU_iconv INTERFACE ${GNU_ICONV_LIBRARY})
  endif()
endif()
