#pragma once

#include <cstdint>
#include <map>
#include <vector>

namespace popfield::measure {

/// Adjacent bins of whole numbers, from the first occupied one to the last.
struct Bins {
  std::uint64_t width = 1;
  std::vector<std::uint64_t> lowest;  ///< The lowest value of each bin.
  std::vector<std::uint64_t> count;

  /// With as few neighbours joined as leave at most so many bins.
  Bins merged_to(std::size_t most) const;
};

/// Counts whole numbers of unknown range in bounded memory. Bins start one wide and double when the range needs it,
/// so the result does not depend on the order of the values.
class Histogram {
 public:
  static constexpr std::uint64_t max_bins = 1024;

  void add(std::uint64_t value);
  Bins bins() const;

 private:
  unsigned doublings_ = 0;
  std::map<std::uint64_t, std::uint64_t> bins_;
};

}  // namespace popfield::measure
