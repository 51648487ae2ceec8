#pragma once

#include <complex>
#include <span>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/store/run_description.hpp"

namespace popfield::inline run {

/// A larger ensemble records no modes by default, and not its noise.
inline constexpr Index most_replicas_in_detail = 100;

/// The modes that a run of this model records.
std::vector<Mode> choose_modes(const Model& model);

/// Sums the modes of one axis in integers, so that the result is the same however the lattice is cut.
/// The phase factor of a coordinate is a product of two rounded ones: of its page, and of its place in the page.
class ModeSums {
 public:
  /// Words that one mode takes. Words of different ranks can be added.
  static constexpr std::size_t words_per_mode = 6;

  ModeSums(const Lattice& lattice, int axis, const std::vector<Mode>& modes);

  std::size_t size() const { return harmonics_.size(); }

  /// Adds particles at consecutive coordinates to size() * words_per_mode words.
  template <typename Value>
  void add(Index first_coordinate, std::span<const Value> counts, std::int64_t* words) const;

  static std::complex<double> amplitude(const std::int64_t* words);

 private:
  struct Phase {
    std::int64_t real = 0;
    std::int64_t imaginary = 0;
  };

  Phase phase(Index harmonic, Index half_sites) const;

  bool reflecting_;
  Index period_;
  std::vector<Index> harmonics_;
  std::vector<Phase> within_page_;  ///< [mode][place]
};

}  // namespace popfield::inline run
