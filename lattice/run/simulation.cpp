#include "lattice/run/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lattice/model/error.hpp"
#include "lattice/model/file/model_spec.hpp"
#include "lattice/run/batch_round.hpp"
#include "lattice/run/run_state.hpp"
#include "lattice/run/slow_mode_recorder.hpp"
#include "lattice/run/stepwise_round.hpp"

namespace popfield::inline run {
namespace {

constexpr double batch_bytes = 32 << 20;

/// Replicas are run in rounds. In a stepwise round each group has one replica. Once replicas prove quick and small, a
/// round is a batch of them for each group.
void run_rounds(RunState& state) {
  const RunPlan& plan = state.plan;
  const double replica_bytes = plan.series_bytes() + plan.snapshot_bytes() +
                               static_cast<double>(plan.records.size() * state.recorder.record_bytes());
  Index batch = 1;
  while (state.goes_on()) {
    Cohort round = *state.progress.unfinished(plan.end);
    if (round.stored.size > 0) batch = 1;
    round.replicas.size = std::min(round.replicas.size, batch * state.sharing.groups);
    const Stopwatch stopwatch;
    if (batch > 1) {
      run_batch(state, round.replicas);
    } else {
      run_stepwise(state, round);
    }
    const double growth = std::min(4.0, 4 * state.timer.meeting_seconds() / state.world.max(stopwatch.seconds()));
    const double affordable = std::min(static_cast<double>(batch) * growth, batch_bytes / replica_bytes);
    batch = static_cast<Index>(std::max(1.0, affordable));
    if (!state.goes_on()) break;
    state.consult_clock();
    if (state.checkpoint_due) state.publish(Stopwatch());
  }
}

/// Why the run ended for good, and what is left of it.
std::string describe_fault(const RunState& state) {
  const Cohort whole = state.progress.whole(state.plan.end);
  if (whole.time >= state.plan.end)
    return fmt::format("{}. The run file holds the first {} replicas", state.fault, whole.replicas.size);
  if (whole.time < 0) return state.fault;
  return fmt::format("{}. The run file holds the records up to t = {:.6g}", state.fault, whole.time);
}

SimulationResult run_to_end(const Resumption& start, bool is_new, const std::string& path, const Communicator& world,
                            const SimulationOptions& options) {
  const RunPlan& plan = start.plan;
  RunState state(start, path, world, options);
  if (is_new) {
    state.create_file();
  } else {
    state.take_up_file();
  }
  const bool only_joins = state.finished();
  if (options.on_start) options.on_start();
  run_rounds(state);
  const bool is_joined = state.conclude();
  if (!state.fault.empty()) throw RunError(plan.model.source + ": " + describe_fault(state));
  // Another job with this limit would fare no better.
  if (only_joins && !is_joined && !world.any(state.timer.was_asked_to_stop())) {
    throw RunError(path +
                   ": the run is simulated, but joining its segments takes longer than --max-walltime; resume it "
                   "with a longer limit, on one rank");
  }
  return {state.finished() && is_joined, state.fraction(state.progress), state.warnings};
}

/// The run file stores the model alone, and `resume` plans from that, so a plan follows any edit of its model.
RunPlan plan_as_edited(const RunPlan& plan) {
  RunPlan current = plan;
  current.model = as_edited(plan.model);
  const bool was_edited = !plan.model.spec || current.model.text != format_document(plan.model.spec->document);
  return was_edited ? plan_run(current.model) : current;
}

}  // namespace

SimulationResult simulate(const RunPlan& plan, const std::string& path, const Communicator& world,
                          const SimulationOptions& options) {
  if (!plan.model.run.seed)
    throw InputError(plan.model.where("run") + ": run.seed is missing; add seed = 1 under [run], or as an override");
  const RunPlan current = plan_as_edited(plan);
  Resumption start{current, RunProgress({{{0, current.model.run.replicas}, -1, {}}}), {}};
  if (options.correlation) start.slow_modes = plan_of_root(options.correlation->plan, world);
  return run_to_end(start, true, path, world, options);
}

SimulationResult resume(const Resumption& resumption, const std::string& path, const Communicator& world,
                        const SimulationOptions& options) {
  Resumption start = resumption;
  start.plan = plan_as_edited(resumption.plan);
  return run_to_end(start, false, path, world, options);
}

}  // namespace popfield::inline run
