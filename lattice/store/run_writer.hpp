#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/engine.hpp"
#include "lattice/store/checkpoint.hpp"
#include "lattice/store/progress.hpp"
#include "lattice/store/run_contents.hpp"
#include "lattice/store/sample_ledger.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::inline store {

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

enum class Records { kept, repeated };

/// The next checkpoint replaces a passing state, so it gets a segment of its own, which can then be removed.
enum class StateLife { passing, lasting };

/// Writes a run file. Records and states go into segments, which `publish` closes and reads back before a new run file
/// stands for them. Every function is collective; a rank with nothing to write passes something empty.
class RunWriter {
 public:
  /// Sites in a snapshot chunk, at most. Chunks are leading tiles of the largest block.
  static constexpr Index chunk_sites = Index{1} << 17;
  static constexpr Index chunk_records = most_times_in_chunk;

  RunWriter(const std::string& path, const RunContents& contents, const Box& largest_block, const Communicator& world);
  ~RunWriter();
  RunWriter(const RunWriter&) = delete;
  RunWriter& operator=(const RunWriter&) = delete;

  /// Replaces any file at the path by a run with nothing recorded.
  void create(const RunExtent& planned, const std::optional<SlowModeEdition>& slow_modes = {});

  /// Goes on with the file at the path. Throws InputError if what is needed of it is damaged.
  void take_up(const RunExtent& planned, Records records);

  /// All ranks name the same rectangle, and then write their parts of it. It replaces what was there.
  void make_room_for_series(Span replicas, Span records);
  void make_room_for_snapshots(Span replicas, Span frames);

  void write(const SeriesBlock& block);

  /// `counts` is indexed [replica][frame][site of the box].
  void write_snapshots(std::size_t species, Span replicas, Span frames, const Box& box, const Count* counts);

  /// Stores the state of one replica for each group of ranks. A rank passes its replica, if it has one, and its
  /// pieces; all ranks pass equally many.
  void write_states(Span stored, StateLife life, const Engine& engine, Index replica, const std::vector<Box>& pieces,
                    const std::optional<checkpoint::ModeHistory>& history = {});

  /// Costs what was written since the last time. Drops the states that no cohort names.
  void publish(const Edition& edition);

  /// As `publish`, but the run file then holds everything itself, which costs all of it. The root asks `give_up` now
  /// and then; if that says so, the file stays as it was, and the result is false.
  bool join(const Edition& edition, const std::function<bool()>& give_up);

  /// Of what is published.
  double bytes() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace popfield::inline store
