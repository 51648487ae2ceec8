#include <fmt/core.h>

#include <filesystem>
#include <random>

#include "lattice/domain/memory.hpp"
#include "lattice/model/error.hpp"
#include "lattice/random/streams.hpp"
#include "lattice/run/simulation.hpp"
#include "src/load_model.hpp"
#include "src/progress.hpp"

namespace popfield {
namespace {

void check_output(const RunArguments& arguments) {
  std::error_code missing;
  const std::filesystem::file_status status = std::filesystem::status(arguments.output, missing);
  if (!std::filesystem::exists(status)) return;
  if (!std::filesystem::is_regular_file(status))
    throw InputError(arguments.output + ": this is not a file; give -o a file's name");
  if (std::filesystem::equivalent(arguments.output, arguments.model.path, missing)) {
    throw InputError(arguments.output + ": this is the model file; give -o another name");
  }
  if (!arguments.force)
    throw InputError(arguments.output +
                     ": the output file exists already; choose another name, or pass --force to overwrite it");
}

std::string draw_seed() {
  std::random_device entropy;
  return std::to_string(join_words(entropy(), entropy()) >> 11);  // 53 bits survive any JSON reader.
}

}  // namespace

void run_command(const RunArguments& arguments, const Communicator& world) {
  Model model = load_model(arguments.model, world);
  const bool seed_drawn = !model.run.seed;
  if (seed_drawn) model = with_overrides(model, {"run.seed=" + world.on_root(draw_seed)});
  RunPlan plan = plan_run(model);
  if (seed_drawn) plan.notes.push_back(fmt::format("run.seed is not given; using {}", *model.run.seed));
  world.on_root([&] {
    check_output(arguments);
    return "";
  });
  print_warnings(plan.warnings, world);
  if (world.is_root()) {
    for (const std::string& note : plan.notes) fmt::print(stderr, "{}\n", note);
  }

  double seconds = 0;
  RunOutcome outcome;
  {
    Progress progress(world.is_root() && !arguments.quiet);
    outcome =
        simulate(plan, arguments.output, world,
                 {arguments.ranks_per_replica, arguments.halo, [&](double fraction) { progress.update(fraction); }});
    seconds = progress.seconds();
  }
  print_warnings(outcome.warnings, world);
  if (!world.is_root() || arguments.quiet) return;
  fmt::print("Wrote {} ({}): t = {} in {} on {} rank{}\n", arguments.output,
             format_bytes(static_cast<double>(std::filesystem::file_size(arguments.output))), plan.end,
             format_duration(seconds), world.size(), world.size() == 1 ? "" : "s");
}

}  // namespace popfield
