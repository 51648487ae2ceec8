#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "analysis/report/comparison_table.hpp"
#include "analysis/report/csv_files.hpp"
#include "analysis/report/run_analysis.hpp"
#include "src/commands/commands.hpp"

namespace popfield::cli {

using namespace report;

void analyze_command(const AnalyzeArguments& arguments, const Communicator& world) {
  open_run_together(arguments.path, world);  // A bad file must leave no folder behind.
  world.on_root([&] {
    if (arguments.csv) prepare_csv_folder(*arguments.csv);
    return "";
  });
  const nlohmann::ordered_json analysis = analyze_run_file(arguments.path, world, {.from = arguments.from});
  world.on_root([&] {
    if (arguments.csv) write_csv_files(analysis, *arguments.csv);
    return "";
  });
  if (world.is_root()) fmt::print("{}", arguments.json ? analysis.dump(2) + '\n' : comparison_table(analysis));
}

}  // namespace popfield::cli
