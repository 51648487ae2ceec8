#pragma once

#include <bit>
#include <cstdint>

#include "lattice/random/streams.hpp"

namespace popfield::inline random {

/// A sequence of any length that starts from one Philox block: xoroshiro128++ (Blackman and Vigna 2021).
class Generator {
 public:
  using result_type = std::uint64_t;

  explicit Generator(const RandomBlock& block)
      : first_(join_words(block[0], block[1])), second_(join_words(block[2], block[3]) | 1) {}

  /// A generator made from these goes on where this one is.
  RandomBlock state() const { return std::bit_cast<RandomBlock>(std::array{first_, second_}); }
  static Generator from_state(const RandomBlock& state) {
    Generator generator(state);
    generator.second_ = join_words(state[2], state[3]);
    return generator;
  }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }

  result_type operator()() {
    const std::uint64_t result = std::rotl(first_ + second_, 17) + first_;
    second_ ^= first_;
    first_ = std::rotl(first_, 49) ^ second_ ^ (second_ << 21);
    second_ = std::rotl(second_, 28);
    return result;
  }

  /// In (0, 1).
  double uniform() { return to_uniform((*this)()); }

 private:
  std::uint64_t first_;
  std::uint64_t second_;
};

}  // namespace popfield::inline random
