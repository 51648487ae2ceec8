#pragma once

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <new>

#include "lattice/split/vectors/stretch.hpp"

namespace popfield::split {

/// Zeroed rows of equal length, each aligned and padded for the vector kernels.
template <typename Value>
class Rows {
 public:
  Rows(std::size_t rows, Index length)
      // The last term keeps rows of a power-of-two length from sharing cache sets.
      : pitch_((length + 63) / 64 * 64 + Stretch::padding + 16),
        size_(std::max<std::size_t>(rows, 1) * pitch_),
        values_(hwy::AllocateAligned<Value>(size_)) {
    if (!values_) throw std::bad_alloc();
    clear();
  }

  Value* operator[](std::size_t row) { return values_.get() + row * pitch_; }
  const Value* operator[](std::size_t row) const { return values_.get() + row * pitch_; }
  void clear() { std::fill_n(values_.get(), size_, Value{}); }

 private:
  std::size_t pitch_;
  std::size_t size_;
  hwy::AlignedFreeUniquePtr<Value[]> values_;
};

}  // namespace popfield::split
