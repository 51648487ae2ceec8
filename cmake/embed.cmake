# popfield_embed(TARGET HEADER FUNCTION files...) compiles text files into TARGET. HEADER declares
# `std::span<const EmbeddedFile> FUNCTION()`.
function(popfield_embed target header function)
  set(entries "")
  foreach(file IN LISTS ARGN)
    get_filename_component(name ${file} NAME_WE)
    file(READ ${file} text)
    string(APPEND entries "    {\"${name}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp)
  file(WRITE ${source}.new "#include \"${header}\"
std::span<const popfield::cli::EmbeddedFile> popfield::cli::${function}() {
  static constexpr EmbeddedFile files[] = {\n${entries}  };
  return files;
}\n")
  file(COPY_FILE ${source}.new ${source} ONLY_IF_DIFFERENT)
  target_sources(${target} PRIVATE ${source})
endfunction()
