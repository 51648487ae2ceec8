#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::measure {

/// Counts in as few bytes each as the largest needs.
class PackedCounts {
 public:
  explicit PackedCounts(Index size = 0) : size_(size) {}

  Index size() const { return size_; }

  /// Each place is set at most once.
  void set(Index first, std::span<const Count> counts) {
    if (counts.empty()) return;
    std::size_t digit = 0;
    for (Count rest = std::ranges::max(counts); rest > 0; rest >>= 8U, ++digit) {
      if (digit == digits_.size()) digits_.emplace_back(size_);
      std::ranges::transform(counts, digits_[digit].begin() + first,
                             [digit](Count n) { return static_cast<std::uint8_t>(n >> (8 * digit)); });
    }
  }

  /// The counts from `first` on, less `mean`.
  void get(Index first, double mean, std::span<double> values) const {
    std::ranges::fill(values, 0.0);
    add_to(first, 1, values);
    for (double& value : values) value -= mean;
  }

  /// Adds `unit` times the counts from `first` on.
  void add_to(Index first, double unit, std::span<double> values) const {
    for (const std::vector<std::uint8_t>& digit : digits_) {
      const std::uint8_t* from = digit.data() + first;
      for (std::size_t i = 0; i < values.size(); ++i) values[i] += unit * from[i];
      unit *= 256;
    }
  }

 private:
  Index size_;
  std::vector<std::vector<std::uint8_t>> digits_;  ///< In base 256, the lowest first: [digit][place].
};

}  // namespace popfield::measure
