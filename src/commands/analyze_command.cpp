#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "analysis/report/analysis.hpp"
#include "analysis/report/csv_files.hpp"
#include "analysis/report/open_run.hpp"
#include "src/commands/commands.hpp"

namespace popfield::cli {

void analyze_command(const AnalyzeArguments& arguments, const Communicator& world) {
  report::check_topics(arguments.options);
  const auto run = report::open_run_together(arguments.path, world);  // A bad file must leave no folder behind.
  world.on_root([&] {
    if (arguments.csv) report::prepare_csv_folder(*arguments.csv);
    return "";
  });
  const report::Analysis analysis = report::analyze(*run, world, arguments.options);
  world.on_root([&] {
    if (arguments.csv) {
      report::write_numbers_csv_file(analysis.json, *arguments.csv);
      report::write_figure_csv_files(analysis.shown.figures, *arguments.csv);
    }
    const report::Notes notes = arguments.notes ? report::Notes::all : report::Notes::few;
    fmt::print("{}", arguments.json ? analysis.json.dump(2) + '\n' : report::terminal_text(analysis.shown, notes));
    return "";
  });
}

}  // namespace popfield::cli
