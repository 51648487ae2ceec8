#include "src/support/job.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <filesystem>
#include <numeric>
#include <random>

#include "analysis/measure/waves/correlator/correlation.hpp"
#include "lattice/domain/memory.hpp"
#include "lattice/model/error.hpp"
#include "lattice/random/streams.hpp"
#include "lattice/store/disk/files.hpp"
#include "lattice/store/run_reader.hpp"
#include "src/support/load_model.hpp"
#include "src/support/progress.hpp"
#include "src/support/signals.hpp"

namespace popfield::cli {
namespace {

std::string draw_seed() {
  std::random_device entropy;
  return std::to_string(join_words(entropy(), entropy()) >> 11);  // 53 bits survive any JSON reader.
}

/// Seconds, a number with the unit s, m, h or d, or SLURM's M:S, H:M:S and D-H:M:S.
double parse_walltime(const std::string& text) {
  std::vector<double> numbers;
  std::string marks;
  for (const char* next = text.data(); next < text.data() + text.size();) {
    const auto [end, fault] = std::from_chars(next, text.data() + text.size(), numbers.emplace_back());
    if (fault != std::errc() || numbers.back() < 0) {
      numbers.clear();
      break;
    }
    if (*end != '\0') marks += *end;
    next = end + 1;
  }
  const std::map<std::string, std::vector<double>> units{
      {"", {1}},      {"s", {1}},     {"m", {60}},           {"h", {3600}},
      {"d", {86400}}, {":", {60, 1}}, {"::", {3600, 60, 1}}, {"-::", {86400, 3600, 60, 1}}};
  const auto found = units.find(marks);
  const bool readable = found != units.end() && found->second.size() == numbers.size();
  const double seconds = readable ? std::inner_product(numbers.begin(), numbers.end(), found->second.begin(), 0.0) : 0;
  if (!(seconds > 0))
    throw InputError(
        fmt::format("--max-walltime is '{}'; write seconds, or a time such as 90m, 12h or 1-12:00:00", text));
  return seconds;
}

/// Of a job that was killed just as it had finished.
void remove_leftovers(const std::string& path) {
  if (!has_working_files(path)) return;
  try {
    const RunLock lock(path, Communicator::self());
    if (RunReader(path).status() == "complete") remove_segments(path, {});
  } catch (const InputError&) {
    // They belong to a job that is extending the run, or the folder is not ours to change.
  }
}

}  // namespace

Job::Job(const JobArguments& arguments, const Communicator& world) : arguments_(arguments), world_(world) {
  if (arguments.walltime) walltime_ = parse_walltime(*arguments.walltime);
}

void Job::start(Model model, const std::string& path) {
  const bool seed_drawn = !model.run.seed;
  if (seed_drawn) model = with_overrides(model, {"run.seed=" + world_.on_root(draw_seed)});
  RunPlan plan = plan_run(model);
  if (seed_drawn) plan.notes.push_back(fmt::format("run.seed is not given; using {}", *model.run.seed));
  warn_of_unmet_correlation(plan, world_);
  carry_out(plan, path, [&](const SimulationOptions& options) { return simulate(plan, path, world_, options); });
}

void Job::resume(const std::string& path, std::optional<double> time, bool from_start) {
  const Resumption resumption = plan_resumption(path, time, from_start, world_);
  if (!resumption.finished()) {
    carry_out(resumption.plan, path,
              [&](const SimulationOptions& options) { return popfield::resume(resumption, path, world_, options); });
  } else if (world_.is_root()) {
    remove_leftovers(path);
    if (!arguments_.quiet) fmt::print("{} is finished already, at t = {}\n", path, resumption.plan.end);
  }
}

void Job::carry_out(const RunPlan& plan, const std::string& path,
                    const std::function<SimulationResult(const SimulationOptions&)>& simulation) {
  if (world_.is_root()) {
    for (const std::string& note : plan.notes) fmt::print(stderr, "{}\n", note);
  }
  catch_stop_signals();
  const Stopwatch stopwatch;
  // A run that is refused prints only its error.
  const auto warn_of_plan = [&] { print_warnings(plan.warnings, world_); };
  SimulationResult result;
  {
    Progress progress(world_.is_root() && !arguments_.quiet);
    result =
        simulation({arguments_.ranks_per_replica, arguments_.halo,
                    walltime_ ? std::optional(*walltime_ - clock_.seconds()) : std::nullopt, stop_was_requested,
                    [&](double fraction) { progress.update(fraction); }, measure::correlation_for(plan), warn_of_plan});
  }
  print_warnings(result.warnings, world_);
  if (!result.finished) {
    const std::string folder = segment_folder(path);
    const std::string place = std::filesystem::exists(folder) ? fmt::format(", whose data are in {}", folder) : "";
    throw StoppedEarly(fmt::format("Stopped at {:.0f}% with a checkpoint{}; go on with: popfield resume {}",
                                   std::floor(100 * result.fraction), place, path));
  }
  if (!world_.is_root() || arguments_.quiet) return;
  fmt::print("Wrote {} ({}): t = {} in {} on {} rank{}\n", path,
             format_bytes(static_cast<double>(std::filesystem::file_size(path))), plan.end,
             format_duration(stopwatch.seconds()), world_.size(), world_.size() == 1 ? "" : "s");
}

}  // namespace popfield::cli
