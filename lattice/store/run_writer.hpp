#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/engine.hpp"
#include "lattice/store/run_description.hpp"

namespace popfield {

/// How much of a run: the lengths of the leading axes of its datasets.
struct RunExtent {
  Index replicas = 0;
  Index records = 0;
  Index frames = 0;
};

struct RunOutcome {
  std::string status;  ///< "complete", or why not.
  std::vector<std::string> warnings;
  Traffic traffic;  ///< Of the root rank.
};

struct Span {
  Index first = 0;
  Index size = 0;
};

/// Records of consecutive replicas, by species.
struct SeriesBlock {
  Span replicas;
  Span records;
  std::vector<std::vector<std::uint64_t>> totals;  ///< [species][replica][record]
  std::vector<std::vector<double>> reals;          ///< [series][replica][record]
  std::vector<std::vector<float>> amplitudes;      ///< [species][replica][record][mode][real, imaginary]
};

/// Writes a run file. Every function is collective; a rank with nothing to write passes something empty.
class RunWriter {
 public:
  /// Sites in a snapshot chunk, at most. Chunks are leading tiles of the largest block.
  static constexpr Index chunk_sites = Index{1} << 17;
  static constexpr Index chunk_records = 2048;

  /// Replaces any file at `path`; throws InputError if it cannot.
  RunWriter(const std::string& path, const Model& model, const std::vector<Mode>& modes,
            const std::vector<std::string>& real_series, const RunExtent& planned, const Box& largest_block,
            const Communicator& world);
  ~RunWriter();
  RunWriter(const RunWriter&) = delete;
  RunWriter& operator=(const RunWriter&) = delete;

  /// Makes room; never shrinks.
  void grow(const RunExtent& extent);

  void write(const SeriesBlock& block);

  /// `counts` is indexed [replica][frame][site of the box].
  void write_snapshots(std::size_t species, Span replicas, Span frames, const Box& box, const Count* counts);

  /// Cuts the file down to the replicas and times that are whole, and closes it.
  void finish(Index replicas, const std::vector<double>& record_times, const std::vector<double>& frame_times,
              const RunOutcome& outcome);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace popfield
