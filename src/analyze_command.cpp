#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "analysis/report/comparison_table.hpp"
#include "analysis/report/run_analysis.hpp"
#include "src/commands.hpp"

namespace popfield {

void analyze_command(const AnalyzeArguments& arguments, const Communicator& world) {
  const nlohmann::ordered_json analysis = analyze_run_file(arguments.path, world, {.from = arguments.from});
  if (world.is_root()) fmt::print("{}", arguments.json ? analysis.dump(2) + '\n' : comparison_table(analysis));
}

}  // namespace popfield
