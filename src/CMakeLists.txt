file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(popfield ${sources})
target_link_libraries(popfield PRIVATE popfield::run popfield::measure popfield::theory popfield::report CLI11::CLI11)
set_target_properties(popfield PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_compile_definitions(popfield PRIVATE POPFIELD_VERSION="${PROJECT_VERSION}")
popfield_optimise(popfield 0)

file(GLOB models CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/jobs/models/*.toml)
popfield_embed(popfield src/support/embedded.hpp example_models ${models})

set(page ${PROJECT_SOURCE_DIR}/analysis/report/page)
popfield_embed(popfield src/support/embedded.hpp page_style ${page}/style.css)
popfield_embed(popfield src/support/embedded.hpp page_scripts
  ${POPFIELD_CHART_JS} ${page}/svg_context.js ${page}/plots.js ${page}/maps.js ${page}/lattice.js ${page}/page.js)
popfield_embed(popfield src/support/embedded.hpp chart_licence ${POPFIELD_CHART_JS_LICENCE})
