#include "src/command_line.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>

#include "analysis/report/base/text_layout.hpp"
#include "lattice/model/base/spelling.hpp"
#include "lattice/model/error.hpp"
#include "lattice/random/simd_limit.hpp"
#include "src/commands/commands.hpp"

namespace popfield::cli {
namespace {

void add_model_arguments(CLI::App& command, ModelArguments& arguments) {
  command.add_option("MODEL", arguments.path, "The model file (TOML)")->required()->type_name("");
  command
      .add_option("--set", arguments.overrides,
                  "Change a parameter or key; repeatable.\nlambda=0.2, run.time=10, 'lattice.shape=[64,64]'")
      ->type_name("NAME=VALUE")
      ->allow_extra_args(false);
}

void add_analysis_options(CLI::App& command, report::AnalysisOptions& options) {
  command.add_option("--from", options.from, "Drop the transient before this time (default: chosen and printed)")
      ->type_name("T");
  const auto add_topics = [&](const char* flag, std::vector<std::string>& topics, const char* description) {
    command.add_option(flag, topics, description)->delimiter(',')->allow_extra_args(false)->type_name("TOPIC,...");
  };
  add_topics("--only", options.only, "Measure only these topics");
  add_topics("--skip", options.skip, "Leave out these topics");
  command.footer(report::wrapped("Topics: ", fmt::format("{}", fmt::join(report::topic_names(), ", "))));
}

void add_job_arguments(CLI::App& command, JobArguments& arguments) {
  command.add_flag("-q,--quiet", arguments.quiet, "Show no progress");
  command
      .add_option("--max-walltime", arguments.walltime,
                  "Stop with a checkpoint before this much time has passed:\nseconds, or 90m, 12h, 1-12:00:00")
      ->type_name("TIME");
  command
      .add_option("--ranks-per-replica", arguments.ranks_per_replica,
                  "Ranks that share one lattice (default: as few as memory allows)")
      ->type_name("N");
  command.add_option("--halo", arguments.halo, "Depth of the exact method's ghost layers; changes speed only")
      ->type_name("SITES")
      ->check(CLI::PositiveNumber.description(""));
  const std::map<std::string, SimdLimit> limits{
      {"avx2", SimdLimit::avx2}, {"sse4", SimdLimit::sse4}, {"none", SimdLimit::none}};
  command
      .add_option_function<std::string>(
          "--simd", [limits](const std::string& name) { limit_simd(limits.at(name)); },
          "The widest vectors to use (default: the CPU's); changes speed only")
      ->type_name("")
      ->check(CLI::IsMember(limits));
}

/// A subcommand that owns its arguments and runs when the whole line has been read.
template <typename Arguments>
std::pair<CLI::App*, Arguments*> add_command(CLI::App& app, const std::string& name, const std::string& description,
                                             void (*action)(const Arguments&, const Communicator&),
                                             const Communicator& world) {
  const auto arguments = std::make_shared<Arguments>();
  CLI::App* command = app.add_subcommand(name, description);
  command->callback([arguments, action, &world] { action(*arguments, world); });
  return {command, arguments.get()};
}

void add_run(CLI::App& app, const Communicator& world) {
  const auto [command, arguments] = add_command(app, "run", "Simulate a model into a run file", run_command, world);
  add_model_arguments(*command, arguments->model);
  command->add_option("-o,--output", arguments->output, "The run file to write (HDF5)")
      ->required()
      ->type_name("RUN.h5");
  command->add_flag("--force", arguments->force, "Overwrite the run file if it exists");
  add_job_arguments(*command, arguments->job);
  command->footer("Example:\n  mpirun -n 4 popfield run model.toml -o run.h5 --set lambda=0.2");
}

void add_resume(CLI::App& app, const Communicator& world) {
  const auto [command, arguments] =
      add_command(app, "resume", "Finish or extend a run, on any number of ranks", resume_command, world);
  command->add_option("RUN.h5", arguments->path, "The run file")->required()->type_name("");
  command->add_option("--time", arguments->time, "Extend the run to this time")->type_name("T");
  command->add_flag("--from-start", arguments->from_start, "Ignore the checkpoint, and repeat the stored model");
  add_job_arguments(*command, arguments->job);
}

void add_sweep(CLI::App& app, const Communicator& world) {
  const auto [command, arguments] =
      add_command(app, "sweep", "Simulate a model at each of several parameter values", sweep_command, world);
  add_model_arguments(*command, arguments->model);
  command
      ->add_option("--vary", arguments->vary,
                   "The values of a parameter or key; repeat it for every combination.\n0:1:11 is a range of 11 "
                   "values, and 0.1:10:5:log one of equal ratios")
      ->required()
      ->type_name("NAME=A,B,...")
      ->allow_extra_args(false);
  command->add_option("-o,--output", arguments->output, "The folder of the run files, one for each point")
      ->type_name("DIR");
  command->add_option("--point", arguments->point, "Run only this point, counted from 0")->type_name("N");
  command->add_flag("--list", arguments->list, "Print each point's number and file, and run nothing");
  command->add_flag("--count", arguments->count, "Print the number of points, and run nothing");
  add_job_arguments(*command, arguments->job);
  command->footer(
      "Example:\n  popfield sweep model.toml --vary lambda=0.05,0.1 -o runs\n  popfield report runs/*.h5 -o "
      "sweep.html");
}

void add_analyze(CLI::App& app, const Communicator& world) {
  const auto [command, arguments] =
      add_command(app, "analyze", "Measure a run, and set it beside the theory", analyze_command, world);
  command->alias("analyse");
  command->add_option("RUN.h5", arguments->path, "The run file")->required()->type_name("");
  add_analysis_options(*command, arguments->options);
  command->add_flag("--json", arguments->json, "Print JSON instead of tables");
  command->add_flag("--notes", arguments->notes, "Print every note");
  command->add_option("--csv", arguments->csv, "Also write each figure, and the single numbers, into this folder")
      ->type_name("DIR");
}

void add_report(CLI::App& app, const Communicator& world) {
  const auto [command, arguments] =
      add_command(app, "report", "Write a page with the tables, plots and lattice of runs", report_command, world);
  command->add_option("RUN.h5", arguments->paths, "The run files")->type_name("");
  command->add_option("-o,--output", arguments->output, "The page to write")->required()->type_name("FILE.html");
  add_analysis_options(*command, arguments->options);
  command->add_option("--figures", arguments->figures, "Open the page with the figures that this file describes")
      ->type_name("FILE.toml");
  command->add_option("--csv", arguments->csv, "Also write those figures, or a sweep's, into this folder")
      ->type_name("DIR");
}

void add_theory(CLI::App& app, const Communicator& world) {
  const auto [command, arguments] =
      add_command(app, "theory", "Print every prediction that applies to a model", theory_command, world);
  add_model_arguments(*command, arguments->model);
  command->add_flag("--json", arguments->json, "Print JSON instead of tables");
  command->add_flag("--notes", arguments->notes, "Print every note, also those on conventions");
  command->add_option("--omega", arguments->options.omega, "Angular frequencies of the spectrum")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("A,B,...");
  command->add_option("--times", arguments->options.times, "Times of the transient (default: up to run.time)")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("A,B,...");
  command
      ->add_option("--critical", arguments->options.critical,
                   "Find where this parameter makes a linear model's growth rate 0")
      ->type_name("NAME");
  command
      ->add_option("--gamma0", arguments->options.gamma0, "Damping in Täuber's formulas (default: from the capacity)")
      ->type_name("G");
  command->add_option("--cutoff", arguments->options.cutoff, "Momentum cutoff in Täuber's formulas")->type_name("K");
}

void add_check(CLI::App& app, const Communicator& world) {
  const auto [command, arguments] =
      add_command(app, "check", "Validate a model; show its propensities, memory and file size", check_command, world);
  add_model_arguments(*command, *arguments);
}

void add_xdmf(CLI::App& app, const Communicator& world) {
  const auto [command, arguments] =
      add_command(app, "xdmf", "Print an XDMF file through which ParaView opens the snapshots", xdmf_command, world);
  command->add_option("RUN.h5", arguments->path, "The run file, as seen from where the XDMF file will lie")
      ->required()
      ->type_name("");
  command->add_option("--replica", arguments->replica, "The replica to show (default 0)")->type_name("N");
  command->footer("Example:\n  popfield xdmf run.h5 > run.xdmf");
}

void add_example(CLI::App& app, const Communicator& world) {
  const auto [command, name] =
      add_command(app, "example", "List the models that ship, or print one", example_command, world);
  command->add_option("NAME", *name, "The model to print")->type_name("");
}

void reject_unknown_command(CLI::App& app, const std::string& word) {
  std::vector<std::string> names;
  for (const CLI::App* command : app.get_subcommands({})) {
    if (command->check_name(word)) return;
    names.push_back(command->get_name());
  }
  if (!word.starts_with('-')) throw InputError(fmt::format("there is no command '{}'; {}", word, suggest(word, names)));
}

}  // namespace

void run_command_line(int argc, const char* const* argv, const Communicator& world) {
  CLI::App app("Simulates stochastic population models on lattices, and sets them against field theory.", "popfield");
  app.set_version_flag("--version", "popfield " POPFIELD_VERSION);
  app.require_subcommand(1);
  app.footer(
      "A first run:\n"
      "  popfield example lotka-volterra > model.toml\n"
      "  mpirun popfield run model.toml -o run.h5\n"
      "  popfield analyze run.h5\n"
      "  popfield report run.h5 -o run.html\n\n"
      "'popfield COMMAND --help' describes a command. Exit status: 0 done, 1 failure, 2 bad input,\n"
      "75 stopped early with a checkpoint.");
  for (const auto add :
       {add_run, add_resume, add_sweep, add_analyze, add_report, add_theory, add_check, add_xdmf, add_example})
    add(app, world);

  if (argc > 1) reject_unknown_command(app, argv[1]);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    if (world.is_root()) app.exit(request);
  } catch (const CLI::ParseError& error) {
    const std::string command = app.get_subcommands().empty() ? "" : app.get_subcommands().front()->get_name() + " ";
    throw InputError(fmt::format("{}; see 'popfield {}--help'", error.what(), command));
  }
}

}  // namespace popfield::cli
