#include "lattice/run/batch_round.hpp"

#include <cstdint>
#include <span>
#include <vector>

#include "lattice/model/base/precondition.hpp"

namespace popfield::inline run {
namespace {

/// What a group's replicas have given so far.
struct BatchResults {
  SeriesBlock series;
  std::vector<std::vector<Count>> frames;  ///< By species.
};

/// Returns whether it ran without a fault.
bool run_whole_replica(RunState& state, Index replica, BatchResults& results) {
  const RunPlan& plan = state.plan;
  const Index sites = state.block.sites();
  std::vector<Count> counts(state.species_count() * sites);
  state.start_replica(replica);
  Index next_record = 0;
  for (Index frame = 0; frame < plan.frames.size(); ++frame) {
    next_record = state.record_until(plan.frames[frame], next_record, true);
    state.engine->read({0, sites}, counts);
    for (std::size_t species = 0; species < state.species_count(); ++species) {
      const std::span part = std::span(counts).subspan(species * sites, sites);
      results.frames[species].insert(results.frames[species].end(), part.begin(), part.end());
    }
  }
  return state.recorder.collect(results.series) == plan.records.size();
}

/// Collective. Each group passes the replicas that it has run. Those beyond a gap are in the sums too, though they will
/// be repeated.
void note_correlated(RunState& state, Span own) {
  std::vector<std::int64_t> spans(2 * state.sharing.groups);
  if (state.sharing.group.is_root()) {
    spans[2 * state.sharing.own_group] = own.first;
    spans[2 * state.sharing.own_group + 1] = own.size;
  }
  state.world.sum(std::span(spans));
  for (Index group = 0; group < state.sharing.groups; ++group)
    state.slow_modes->note_progress({spans[2 * group], spans[2 * group + 1]}, state.plan.records.size());
}

}  // namespace

void run_batch(RunState& state, Span round) {
  POPFIELD_EXPECTS(round.size > 0 && round.end() <= state.plan.model.run.replicas);
  const RunPlan& plan = state.plan;
  const Sharing& sharing = state.sharing;
  const Index first = round.first + round.size * sharing.own_group / sharing.groups;
  const Index end = round.first + round.size * (sharing.own_group + 1) / sharing.groups;
  BatchResults results;
  results.series.records.size = plan.records.size();
  results.frames.resize(state.species_count());
  state.recorder.collect(results.series);

  Index replica = first;
  bool failed = false;
  for (; replica < end; ++replica) {
    if (sharing.group.any(state.timer.should_stop())) break;
    failed = !run_whole_replica(state, replica, results);
    if (failed) break;
  }

  // Only an unbroken run of replicas is kept.
  const Index own_gap = replica < end ? replica : round.end();
  const auto whole_end = static_cast<Index>(state.world.min(static_cast<double>(own_gap)));
  if (whole_end < round.end())
    state.fault =
        earliest_fault_message(failed && replica == whole_end ? state.own_fault() : std::nullopt, state.world);
  const Span own{first, replica - first};
  if (state.slow_modes) note_correlated(state, {first, failed ? own.size + 1 : own.size});
  state.write_series(results.series, own, round);
  state.writer.make_room_for_snapshots(round, {0, plan.frames.size()});
  for (std::size_t species = 0; species < state.species_count(); ++species)
    state.writer.write_snapshots(species, own, {0, plan.frames.size()}, state.block, results.frames[species].data());
  // Replicas that an extension has overwritten in part hold nothing whole any more.
  state.progress.update({round, -1, {}});
  state.progress.update({{round.first, whole_end - round.first}, plan.end, {}});
  state.report(state.progress.cohorts().front());
}

}  // namespace popfield::inline run
