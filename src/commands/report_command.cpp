#include <fmt/format.h>

#include "analysis/report/base/output_file.hpp"
#include "analysis/report/csv_files.hpp"
#include "analysis/report/page/report_page.hpp"
#include "lattice/model/error.hpp"
#include "src/commands/commands.hpp"
#include "src/support/embedded.hpp"
#include "src/support/load_model.hpp"

namespace popfield::cli {

void report_command(const ReportArguments& arguments, const Communicator& world) {
  if (arguments.paths.empty() && !arguments.figures)
    throw InputError("there is nothing to report on; name run files, or give --figures; see 'popfield report --help'");
  report::check_topics(arguments.options);
  world.on_root([&] {
    report::check_output_path(arguments.output);
    if (arguments.csv) report::prepare_csv_folder(*arguments.csv);
    return "";
  });
  report::PageParts parts{
      .style = page_style().front().text, .scripts = {}, .library_licence = chart_licence().front().text};
  for (const EmbeddedFile& script : page_scripts()) parts.scripts.push_back(script.text);
  const report::Report made = report::make_report(arguments.paths, arguments.figures, arguments.options, parts, world);
  world.on_root([&] {
    report::write_output_file(arguments.output, made.page);
    if (arguments.figures) print_warnings(made.overview->notes, world);
    if (arguments.csv && made.overview) report::write_figure_csv_files(made.overview->figures, *arguments.csv);
    if (arguments.csv && !made.overview)
      print_warnings({"--csv wrote nothing, since the runs form no sweep; for one run, use analyze --csv"}, world);
    fmt::print(stderr, "Wrote {} ({:.1f} MB)\n", arguments.output, static_cast<double>(made.page.size()) / 1e6);
    return "";
  });
}

}  // namespace popfield::cli
