#include <fmt/core.h>

#include "analysis/report/output_file.hpp"
#include "analysis/report/page/report_page.hpp"
#include "src/commands.hpp"
#include "src/embedded.hpp"

namespace popfield {

void report_command(const ReportArguments& arguments, const Communicator& world) {
  world.on_root([&] {
    check_output_path(arguments.output);
    return "";
  });
  PageParts parts{.style = page_style().front().text, .scripts = {}, .library_licence = chart_licence().front().text};
  for (const EmbeddedFile& script : page_scripts()) parts.scripts.push_back(script.text);
  const std::string page = report_page(arguments.paths, {.from = arguments.from}, parts, world);
  world.on_root([&] {
    write_output_file(arguments.output, page);
    fmt::print(stderr, "Wrote {} ({:.1f} MB)\n", arguments.output, static_cast<double>(page.size()) / 1e6);
    return "";
  });
}

}  // namespace popfield
