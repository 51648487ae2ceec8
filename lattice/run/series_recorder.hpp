#pragma once

#include <optional>
#include <vector>

#include "lattice/domain/noise_path.hpp"
#include "lattice/run/mode_correlator.hpp"
#include "lattice/run/observables/event_records.hpp"
#include "lattice/run/observables/modes.hpp"
#include "lattice/run/observables/runaway.hpp"
#include "lattice/run/observables/shape_recorder.hpp"
#include "lattice/run/plan.hpp"
#include "lattice/store/run_writer.hpp"

namespace popfield::inline run {

/// Measures the totals, modes and shapes of one block. Records wait as integer sums until `collect`, so that the ranks
/// need not meet at each one.
class SeriesRecorder {
 public:
  SeriesRecorder(const RunPlan& plan, const Box& block, Communicator group);

  /// Collective. Before the first record of a replica.
  void begin(Index replica);

  /// Collective. Advances the engine to a time and records its state, unless the population has run away.
  /// A correlator takes the whole block from the same reading.
  void record(Engine& engine, double time, ModeCorrelator* correlator = nullptr);

  /// Why no more is recorded: the same on every rank of the group. None while all is well.
  const std::optional<Fault>& runaway() const { return runaway_; }

  /// Collective. Appends the waiting records to the data of `series` on the group's root, and returns how many came
  /// before the first fault on any rank.
  Index collect(SeriesBlock& series);

  /// Bytes that one waiting record takes.
  std::size_t record_bytes() const { return width_ * sizeof(std::int64_t); }

 private:
  struct Axis {
    int number = 0;
    ModeSums sums;
    std::size_t first_word = 0;         ///< Among the words of one species.
    std::vector<std::int64_t> profile;  ///< [species][coordinate]; empty if the block is one line along this axis.
  };

  void measure(Engine& engine, ModeCorrelator* correlator);
  void add_range(Engine& engine, SiteRange range, ModeCorrelator* correlator);
  void add_sites(std::size_t species, SiteRange range, const std::int32_t* counts, std::int64_t* words);
  void watch(double time);

  Communicator group_;
  RunawayWatch watch_;
  std::optional<Fault> runaway_;
  std::vector<Count> background_;  ///< Sums are of departures from it, so undisturbed sites need no visit.
  std::uint64_t seed_;
  std::vector<NoisePath> noises_;
  ShapeRecorder shapes_;
  std::vector<EventRecord> event_records_;
  std::vector<double> reals_, waiting_reals_;  ///< Of the shapes, the events and the noises.
  Box block_;
  std::size_t species_count_;
  std::size_t mode_count_;
  std::size_t words_per_species_;  ///< The total, then the modes.
  std::size_t width_;              ///< The words of each species, then a fault flag.

  std::vector<Axis> axes_;
  std::vector<Count> counts_;
  std::optional<std::uint64_t> revision_;  ///< Of the state in row_.
  std::vector<std::int64_t> row_, waiting_;
  std::vector<std::uint64_t> totals_;
};

}  // namespace popfield::inline run
