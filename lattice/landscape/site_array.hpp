#pragma once

#include <span>
#include <string>
#include <vector>

#include "lattice/model/base/box.hpp"

namespace popfield::inline landscape {

/// A number for each site of a lattice, as a file has it.
class SiteArray {
 public:
  SiteArray() = default;
  virtual ~SiteArray() = default;
  SiteArray(const SiteArray&) = delete;
  SiteArray& operator=(const SiteArray&) = delete;

  /// A box of the lattice, in row-major order. A missing entry is NaN. Throws InputError.
  virtual void read(const Box& box, std::span<double> values) const = 0;

  std::vector<std::string> warnings;  ///< Of what its reader had to assume.
};

}  // namespace popfield::inline landscape
