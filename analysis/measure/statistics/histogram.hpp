#pragma once

#include <cstdint>
#include <map>
#include <vector>

namespace popfield::measure {

/// Counts whole numbers of unknown range in bounded memory. Bins start one wide and double when the range needs it,
/// so the result does not depend on the order of the values.
class Histogram {
 public:
  static constexpr std::uint64_t max_bins = 1024;

  void add(std::uint64_t value);

  std::uint64_t width() const { return std::uint64_t{1} << doublings_; }
  /// The lowest value of the first bin.
  std::uint64_t start() const { return bins_.empty() ? 0 : bins_.begin()->first << doublings_; }
  /// From the first occupied bin to the last.
  std::vector<std::uint64_t> counts() const;

 private:
  unsigned doublings_ = 0;
  std::map<std::uint64_t, std::uint64_t> bins_;
};

}  // namespace popfield::measure
