#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "lattice/run/options.hpp"
#include "lattice/run/resumption.hpp"
#include "lattice/run/series_recorder.hpp"
#include "lattice/run/sharing.hpp"
#include "lattice/run/slow_mode_recorder.hpp"
#include "lattice/run/stopping.hpp"
#include "lattice/store/run_writer.hpp"

namespace popfield::inline run {

/// One rank's part of a run in progress: what its rounds work on, and the steps that they share.
struct RunState {
  /// Collective. `start` and `settings` must outlive it.
  RunState(const Resumption& start, std::string file, const Communicator& all, const SimulationOptions& settings);

  bool finished() const { return progress.unfinished(plan.end) == nullptr; }
  bool goes_on() const { return !stopping && fault.empty() && !finished(); }
  std::size_t species_count() const { return plan.model.species.size(); }

  /// What keeps this rank's replica from going on.
  const std::optional<Fault>& own_fault() const { return engine->fault() ? engine->fault() : recorder.runaway(); }

  /// Of the run that would be done.
  double fraction(const RunProgress& reached) const;
  RunExtent extent_at(Index replicas, double time) const;
  void report(const Cohort& running) const;

  /// Collective. Sets `stopping` and `checkpoint_due`; never both, as a run's last edition is its checkpoint.
  void consult_clock();

  /// Collective. Replaces any file at the path by this run, with nothing recorded.
  void create_file();

  /// Collective. Goes on with the file at the path.
  void take_up_file();

  /// Collective. Makes all that is written so far the run file's present edition.
  void publish(const Stopwatch& since_checkpoint_began);

  /// Collective. Ends the job's writing. Returns whether the run file now holds everything itself.
  bool conclude();

  void start_replica(Index replica);

  /// Collective in the group.
  void take_record(Index record);

  /// Takes the records from `next` on, up to a time, and leaves the engine there. Returns the next record after them.
  /// A rank that is not `active` only counts.
  Index record_until(double time, Index next, bool active);

  /// Collective. `own` are the group's replicas among those of the round.
  void write_series(SeriesBlock& series, Span own, Span round);

  const RunPlan& plan;
  std::string path;
  const SimulationOptions& options;
  Communicator world;
  CheckpointTimer timer;
  Sharing sharing;
  Decomposition decomposition;
  Box block;
  std::unique_ptr<Engine> engine;
  SeriesRecorder recorder;
  std::optional<SlowModeRecorder> slow_modes;
  RunWriter writer;
  RunProgress progress;
  std::vector<std::string> warnings;
  bool stopping = false;
  bool checkpoint_due = false;
  std::string fault;  ///< Why the run ended for good, on all ranks; empty if it did not.
};

}  // namespace popfield::inline run
