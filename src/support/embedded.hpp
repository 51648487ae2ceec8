#pragma once

#include <span>
#include <string_view>

namespace popfield::cli {

/// A file compiled into the program, which therefore needs nothing beside it.
struct EmbeddedFile {
  std::string_view name;  ///< Without folder and extension.
  std::string_view text;
};

/// The files of jobs/models.
std::span<const EmbeddedFile> example_models();

/// The report's style sheet; its scripts, Chart.js first; and the licence of Chart.js.
std::span<const EmbeddedFile> page_style();
std::span<const EmbeddedFile> page_scripts();
std::span<const EmbeddedFile> chart_licence();

}  // namespace popfield::cli
