#pragma once

#include <vector>

#include "lattice/run/modes.hpp"
#include "lattice/run/plan.hpp"
#include "lattice/store/run_writer.hpp"

namespace popfield {

/// Measures the totals and modes of one block. Records wait as integer sums until `collect`, so that the ranks need
/// not meet at each one.
class SeriesRecorder {
 public:
  SeriesRecorder(const RunPlan& plan, const Box& block);

  /// Records the engine's present state.
  void record(Engine& engine);

  /// Collective. Appends the waiting records to the data of `series` on the group's root, and returns how many came
  /// before the first fault on any rank.
  Index collect(const Communicator& group, SeriesBlock& series);

  /// Bytes that one waiting record takes.
  std::size_t record_bytes() const { return width_ * sizeof(std::int64_t); }

 private:
  struct Axis {
    int number = 0;
    ModeSums sums;
    std::size_t first_word = 0;          ///< Among the words of one species.
    std::vector<std::uint64_t> profile;  ///< [species][coordinate]; empty if the block is one line along this axis.
  };

  void add_sites(std::size_t species, SiteRange range, const Count* counts, std::int64_t* words);

  Box block_;
  std::size_t species_count_;
  std::size_t mode_count_;
  std::size_t words_per_species_;  ///< The total, then the modes.
  std::size_t width_;              ///< The words of each species, then a fault flag.
  int line_axis_ = 0;              ///< The axis along which memory runs.
  std::vector<Axis> axes_;
  std::vector<Count> counts_;
  std::vector<std::int64_t> waiting_;
};

}  // namespace popfield
