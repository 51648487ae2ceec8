#pragma once

#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "lattice/model/base/box.hpp"
#include "lattice/model/base/error.hpp"

namespace popfield::inline landscape {

/// It may meet one rank alone, in the middle of a run, so it ends the job.
class ArrayReadError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// For work whose InputError reaches all ranks: there an array that cannot be read is bad input.
template <typename Work>
auto reading_as_input(const Work& work) {
  try {
    return work();
  } catch (const ArrayReadError& error) {
    throw InputError(error.what());
  }
}

/// A number for each site of a lattice, as a file has it.
class SiteArray {
 public:
  SiteArray() = default;
  virtual ~SiteArray() = default;
  SiteArray(const SiteArray&) = delete;
  SiteArray& operator=(const SiteArray&) = delete;

  /// A box of the lattice, in row-major order. A missing entry is NaN. Throws ArrayReadError.
  virtual void read(const Box& box, std::span<double> values) const = 0;

  std::vector<std::string> warnings;  ///< Of what its reader had to assume.
};

}  // namespace popfield::inline landscape
