#include "lattice/run/run_state.hpp"

#include <algorithm>
#include <array>

namespace popfield::inline run {
namespace {

constexpr double default_checkpoint_seconds = 600;
/// A larger run stays in segments until it is finished, or each of its jobs would copy all of it.
constexpr double most_bytes_joined_early = 1e9;
constexpr double seconds_for_any_joining = 1;

/// Collective. Groups differ in size, so a block may be too large for the method in only some of them.
std::unique_ptr<Engine> make_engine_together(const Model& model, const Decomposition& decomposition,
                                             const Communicator& group, std::optional<Index> halo,
                                             const Communicator& world) {
  std::unique_ptr<Engine> engine;
  world.together([&] { engine = make_engine(model, decomposition, group, halo); });
  return engine;
}

/// A run of no length has no interval between records to keep, so its extension may have outgrown the plan.
bool correlates(const Resumption& start, const SimulationOptions& options) {
  return options.correlation && start.slow_modes && samples_fit(*start.slow_modes, start.plan);
}

/// Collective.
Sharing share_ranks_for(const Resumption& start, const Communicator& world, const SimulationOptions& options) {
  const Model& model = start.plan.model;
  const auto correlating = [&](int ranks) {
    return correlates(start, options) ? correlating_memory(*options.correlation, model, *start.slow_modes, ranks) : 0;
  };
  return share_ranks(model, world, options.ranks_per_replica, options.halo, correlating);
}

std::optional<SlowModeEdition> edition_of(const std::optional<SlowModeRecorder>& slow_modes) {
  if (!slow_modes) return std::nullopt;
  return SlowModeEdition{slow_modes->sums(), slow_modes->ledger()};
}

/// Collective. Adds each warning once, whichever ranks met it.
void gather_warnings(std::vector<std::string> own, const Communicator& world, std::vector<std::string>& all) {
  while (true) {
    const std::string next = world.first_message(own.empty() ? "" : own.front());
    if (next.empty()) break;
    std::erase(own, next);
    const auto place = std::ranges::lower_bound(all, next);
    if (place == all.end() || *place != next) all.insert(place, next);
  }
}

RunExtent planned_extent(const RunPlan& plan) {
  return {plan.model.run.replicas, plan.records.size(), plan.frames.size()};
}

/// Collective. Of all that is written so far, as a run that can go on unless it has met a fault.
Edition present_edition(RunState& state) {
  const RunPlan& plan = state.plan;
  gather_warnings(state.engine->warnings(), state.world, state.warnings);
  if (state.slow_modes) {
    // The file leaves out a replica that has failed, whose share cannot be taken out of the sums.
    if (!state.fault.empty() && plan.model.run.replicas > 1) state.slow_modes->clear();
    state.slow_modes->gather();
  }
  const Cohort whole = state.progress.whole(plan.end);
  const RunExtent shown = state.extent_at(whole.replicas.size, whole.time);
  const std::string status =
      state.fault.empty() ? "unfinished; 'popfield resume' goes on with it" : "stopped because " + state.fault;
  Edition edition{shown,
                  shown.replicas,
                  plan.records.first(shown.records),
                  plan.frames.first(shown.frames),
                  {},
                  {status, state.warnings, state.engine->traffic()},
                  edition_of(state.slow_modes)};
  if (state.fault.empty()) edition.cohorts = state.progress.cohorts();
  for (const Cohort& cohort : edition.cohorts) {
    const RunExtent own = state.extent_at(cohort.time < 0 ? 0 : cohort.replicas.end(), cohort.time);
    edition.extent = {std::max(edition.extent.replicas, own.replicas), std::max(edition.extent.records, own.records),
                      std::max(edition.extent.frames, own.frames)};
  }
  return edition;
}

}  // namespace

RunState::RunState(const Resumption& start, std::string file, const Communicator& all,
                   const SimulationOptions& settings)
    : plan(start.plan),
      path(std::move(file)),
      options(settings),
      world(all),
      // Each rank has its own time left. The sizes of slices and batches follow from it, and must be the same on all.
      timer(plan.model.record.checkpoint.value_or(default_checkpoint_seconds),
            options.walltime ? std::optional(world.min(*options.walltime)) : std::nullopt, options.stop_requested),
      sharing(share_ranks_for(start, world, options)),
      decomposition(plan.model.lattice, sharing.group.size()),
      block(decomposition.block(sharing.group.rank())),
      engine(make_engine_together(plan.model, decomposition, sharing.group, options.halo, world)),
      recorder(plan, block, sharing.group),
      writer(path, {plan.model, plan.modes, plan.real_series},
             Decomposition(plan.model.lattice, sharing.smallest_group).largest_block(), world),
      progress(start.progress),
      warnings(start.warnings) {
  if (!correlates(start, options)) return;
  std::unique_ptr<ModeCorrelator> correlator;
  world.together(
      [&] { correlator = options.correlation->make(plan.model, *start.slow_modes, decomposition, sharing.group); });
  slow_modes.emplace(*start.slow_modes, plan.records, std::move(correlator), start.ledger, world);
  slow_modes->take_up_sums(path);
}

double RunState::fraction(const RunProgress& reached) const {
  return reached.amount(plan.end) / static_cast<double>(plan.model.run.replicas);
}

RunExtent RunState::extent_at(Index replicas, double time) const {
  return {replicas, plan.records.count_until(time), plan.frames.count_until(time)};
}

void RunState::report(const Cohort& running) const {
  RunProgress reached = progress;
  reached.update(running);
  if (options.on_progress) options.on_progress(fraction(reached));
}

void RunState::consult_clock() {
  std::array<double, 2> wishes{timer.should_stop() ? 1.0 : 0.0, timer.checkpoint_due() ? 1.0 : 0.0};
  world.max(wishes);
  stopping = wishes[0] > 0;
  checkpoint_due = !stopping && wishes[1] > 0;
}

void RunState::create_file() { writer.create(planned_extent(plan), edition_of(slow_modes)); }

void RunState::take_up_file() {
  const bool has_begun = std::ranges::any_of(progress.cohorts(), [](const Cohort& cohort) { return cohort.time >= 0; });
  writer.take_up(planned_extent(plan), has_begun ? Records::kept : Records::repeated);
}

void RunState::publish(const Stopwatch& since_checkpoint_began) {
  writer.publish(present_edition(*this));
  timer.note_checkpoint(since_checkpoint_began.seconds());
  checkpoint_due = false;
}

bool RunState::conclude() {
  Edition edition = present_edition(*this);
  if (!fault.empty()) return writer.join(edition, [] { return false; });
  writer.publish(edition);  // First, so that nothing is lost if the joining is cut short.
  if (!finished() && writer.bytes() > most_bytes_joined_early) return false;
  if (finished()) edition.outcome.status = "complete";
  const Stopwatch joining;
  return writer.join(edition, [&] {
    return joining.seconds() > seconds_for_any_joining &&
           (timer.is_out_of_time() || (finished() && timer.was_asked_to_stop()));
  });
}

void RunState::start_replica(Index replica) {
  engine->start(replica);
  recorder.begin(replica);
  if (slow_modes) slow_modes->begin(replica);
}

void RunState::take_record(Index record) {
  if (!slow_modes || !slow_modes->wants(record) || recorder.runaway()) {
    recorder.record(*engine, plan.records[record]);
    return;
  }
  recorder.record(*engine, plan.records[record], &slow_modes->correlator());
  // A fault is known to one rank alone, and leaves a state that means nothing.
  if (!sharing.group.any(engine->fault().has_value())) slow_modes->add(record);
}

Index RunState::record_until(double time, Index next, bool active) {
  for (; next < plan.records.size() && plan.records[next] <= time; ++next) {
    if (active) take_record(next);
  }
  if (active && !recorder.runaway()) engine->advance(time);
  return next;
}

void RunState::write_series(SeriesBlock& series, Span own, Span round) {
  series.replicas = {own.first, sharing.group.is_root() ? own.size : 0};
  if (series.records.size == 0) return;
  const Stopwatch stopwatch;
  writer.make_room_for_series(round, series.records);
  writer.write(series);
  timer.note_write(stopwatch.seconds());
}

}  // namespace popfield::inline run
