#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>
#include <new>

namespace popfield::exact {

/// Zeroed memory that costs neither time nor space until it is touched.
template <typename Value>
class ZeroedArray {
 public:
  ZeroedArray() = default;
  explicit ZeroedArray(std::size_t size) : values_(nullptr, Unmap{size * sizeof(Value) + 1}) {
    void* memory =
        mmap(nullptr, values_.get_deleter().bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    values_.reset(static_cast<Value*>(memory));
  }

  /// For an array that will be touched all over, at random. Only a hint, which the system may decline.
  void prefer_huge_pages() { static_cast<void>(madvise(values_.get(), values_.get_deleter().bytes, MADV_HUGEPAGE)); }

  bool empty() const { return !values_; }
  Value& operator[](std::size_t index) { return values_.get()[index]; }
  const Value& operator[](std::size_t index) const { return values_.get()[index]; }

 private:
  struct Unmap {
    std::size_t bytes;
    void operator()(Value* memory) const { munmap(memory, bytes); }
  };

  std::unique_ptr<Value, Unmap> values_{nullptr, Unmap{0}};
};

}  // namespace popfield::exact
