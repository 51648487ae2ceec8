#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/engine.hpp"
#include "lattice/store/checkpoint.hpp"
#include "lattice/store/progress.hpp"
#include "lattice/store/run_description.hpp"
#include "lattice/store/sample_ledger.hpp"
#include "lattice/store/slow_mode_sums.hpp"

namespace popfield::inline store {

/// How much of a run: the lengths of the leading axes of its datasets.
struct RunExtent {
  Index replicas = 0;
  Index records = 0;
  Index frames = 0;
};

/// What a run file is made to hold.
struct RunContents {
  const Model& model;
  const std::vector<Mode>& modes;
  const std::vector<std::string>& real_series;
};

struct RunOutcome {
  std::string status;  ///< "complete", or why not.
  std::vector<std::string> warnings;
  Traffic traffic;  ///< Of the root rank.
};

/// Only the root's are read.
struct SlowModeEdition {
  const SlowModeSums& sums;
  const SampleLedger& ledger;
};

/// One state of a run file.
struct Edition {
  RunExtent extent;          ///< Of the datasets.
  Index whole_replicas = 0;  ///< Those that have all the times below.
  std::vector<double> record_times, frame_times;
  std::vector<Cohort> cohorts;  ///< Empty if the run cannot go on.
  RunOutcome outcome;
  std::optional<SlowModeEdition> slow_modes{};  ///< With none, any that the file has stay as they are.
};

/// Records of consecutive replicas, by species.
struct SeriesBlock {
  Span replicas;
  Span records;
  std::vector<std::vector<std::uint64_t>> totals;  ///< [species][replica][record]
  std::vector<std::vector<double>> reals;          ///< [series][replica][record]
  std::vector<std::vector<float>> amplitudes;      ///< [species][replica][record][mode][real, imaginary]
};

/// Room that is fresh reads as 0, so that zeros need not be written to it.
enum class Room { fresh, used };

/// Writes a run file. HDF5 does not survive a kill, so the file at the run's path is never changed: writing goes to a
/// copy, which `publish` closes, reads back and renames into its place.
/// Every function is collective; a rank with nothing to write passes something empty.
class RunWriter {
 public:
  /// Sites in a snapshot chunk, at most. Chunks are leading tiles of the largest block.
  static constexpr Index chunk_sites = Index{1} << 17;
  static constexpr Index chunk_records = 2048;

  RunWriter(const std::string& path, const RunContents& contents, const Box& largest_block, const Communicator& world);
  ~RunWriter();
  RunWriter(const RunWriter&) = delete;
  RunWriter& operator=(const RunWriter&) = delete;

  /// Replaces any file at the path by a run with nothing recorded.
  void create(const RunExtent& planned, const std::optional<SlowModeEdition>& slow_modes = {});

  /// Makes room; never shrinks. Returns the extent that the published file has.
  RunExtent grow(const RunExtent& extent);

  void write(const SeriesBlock& block);

  /// `counts` is indexed [replica][frame][site of the box].
  void write_snapshots(std::size_t species, Span replicas, Span frames, const Box& box, const Count* counts,
                       Room room = Room::used);

  /// Stores the state of one replica for each group of ranks, and drops the stored states that `progress` does not
  /// name. A rank passes its replica, if it has one, and its pieces; all ranks pass equally many.
  void write_states(Span stored, const RunProgress& progress, const Engine& engine, Index replica,
                    const std::vector<Box>& pieces, const std::optional<checkpoint::ModeHistory>& history = {});

  void publish(const Edition& edition);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace popfield::inline store
