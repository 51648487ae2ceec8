add_executable(popfield
  analyze_command.cpp check_command.cpp command_line.cpp example_command.cpp load_model.cpp main.cpp progress.cpp
  report_command.cpp job.cpp resume_command.cpp run_command.cpp signals.cpp sweep_command.cpp theory_command.cpp xdmf_command.cpp)
target_link_libraries(popfield PRIVATE popfield::run popfield::measure popfield::theory popfield::report CLI11::CLI11)
set_target_properties(popfield PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set_property(SOURCE command_line.cpp PROPERTY COMPILE_DEFINITIONS POPFIELD_VERSION="${PROJECT_VERSION}")
set_property(SOURCE command_line.cpp PROPERTY COMPILE_OPTIONS -O0)  # It runs once, and compiles slowly.

file(GLOB models CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/jobs/models/*.toml)
popfield_embed(popfield src/embedded.hpp example_models ${models})

set(page ${PROJECT_SOURCE_DIR}/analysis/report/page)
popfield_embed(popfield src/embedded.hpp page_style ${page}/style.css)
popfield_embed(popfield src/embedded.hpp page_scripts
  ${POPFIELD_CHART_JS} ${page}/svg_context.js ${page}/plots.js ${page}/lattice.js ${page}/page.js)
popfield_embed(popfield src/embedded.hpp chart_licence ${POPFIELD_CHART_JS_LICENCE})
