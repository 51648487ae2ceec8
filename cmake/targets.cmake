set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# A fused multiply-add rounds differently, and only some CPUs have it: equal bits everywhere need it off.
add_compile_options(-ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow)
# A switch that lacks a case of its enumeration must not compile.
add_compile_options(-Werror=switch)
# g++ otherwise spends a tenth of its time collecting its own garbage.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_compile_options(--param=ggc-min-heapsize=524288)
endif()
if(POPFIELD_WERROR)
  add_compile_options(-Werror)
endif()
if(POPFIELD_CHECKED)
  add_compile_definitions(POPFIELD_CHECKED)
endif()

# Full optimisation doubles the time of a build, and most code runs for milliseconds. The last call for a target holds.
function(popfield_optimise target level)
  set_property(TARGET ${target} APPEND PROPERTY COMPILE_OPTIONS $<$<CONFIG:Release>:-O${level}>)
endfunction()

# popfield_library(NAME [FOLDERS folders...] [PUBLIC libraries...] [PRIVATE libraries...]) makes popfield::NAME of every
# source in these folders, by default the current one.
function(popfield_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FOLDERS;PUBLIC;PRIVATE")
  set(patterns *.cpp)
  if(arg_FOLDERS)
    list(TRANSFORM arg_FOLDERS APPEND /*.cpp OUTPUT_VARIABLE patterns)
  endif()
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  add_library(popfield_${name} STATIC ${sources})
  add_library(popfield::${name} ALIAS popfield_${name})
  target_include_directories(popfield_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_features(popfield_${name} INTERFACE $<INSTALL_INTERFACE:cxx_std_20>)
  # The linker may pick a user's copy of an inline function, which must then round as ours does.
  target_compile_options(popfield_${name} INTERFACE $<INSTALL_INTERFACE:-ffp-contract=off>)
  set_target_properties(popfield_${name} PROPERTIES EXPORT_NAME ${name})
  set_property(GLOBAL APPEND PROPERTY POPFIELD_LIBRARIES popfield_${name})
  target_link_libraries(popfield_${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
  popfield_optimise(popfield_${name} 1)
  set_property(DIRECTORY PROPERTY POPFIELD_LIBRARY popfield_${name})
endfunction()

# popfield_other_names(LIBRARY NAME...) makes each popfield::NAME stand for popfield::LIBRARY, also when installed.
function(popfield_other_names library)
  foreach(name IN LISTS ARGN)
    add_library(popfield_${name} INTERFACE)
    add_library(popfield::${name} ALIAS popfield_${name})
    target_link_libraries(popfield_${name} INTERFACE popfield::${library})
    set_target_properties(popfield_${name} PROPERTIES EXPORT_NAME ${name})
    set_property(GLOBAL APPEND PROPERTY POPFIELD_LIBRARIES popfield_${name})
  endforeach()
endfunction()

# The sources of the current folder's library in which the time goes. They alone are fully optimised.
function(popfield_hot_sources)
  get_property(library DIRECTORY PROPERTY POPFIELD_LIBRARY)
  if(NOT TARGET ${library}_hot)
    add_library(${library}_hot OBJECT)
    target_include_directories(${library}_hot PRIVATE ${PROJECT_SOURCE_DIR})
    get_property(dependencies TARGET ${library} PROPERTY LINK_LIBRARIES)
    target_link_libraries(${library}_hot PRIVATE ${dependencies})
    target_sources(${library} PRIVATE $<TARGET_OBJECTS:${library}_hot>)
  endif()
  list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/ OUTPUT_VARIABLE hot)
  get_property(cold TARGET ${library} PROPERTY SOURCES)
  list(REMOVE_ITEM cold ${hot})
  set_property(TARGET ${library} PROPERTY SOURCES ${cold})
  target_sources(${library}_hot PRIVATE ${hot})
endfunction()

# Highway has these sources include themselves once for each SIMD target, so they cannot join a unity source.
function(popfield_simd_sources)
  popfield_hot_sources(${ARGN})
  set_property(SOURCE ${ARGN} PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
