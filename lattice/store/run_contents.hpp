#pragma once

#include <string>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/store/run_description.hpp"

namespace popfield::inline store {

/// How much of a run: the lengths of the leading axes of its datasets.
struct RunExtent {
  Index replicas = 0;
  Index records = 0;
  Index frames = 0;
};

/// What a run file is made to hold.
struct RunContents {
  const Model& model;
  const std::vector<Mode>& modes;
  const std::vector<std::string>& real_series;
};

/// Times in a chunk, at most.
inline constexpr Index most_times_in_chunk = 2048;

}  // namespace popfield::inline store
