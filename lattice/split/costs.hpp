#pragma once

#include <span>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::split {

/// What a run would cost on sites like some samples. It is good to a factor of about 2.
struct Cost {
  double nanoseconds = 0;  ///< For a site and a unit of time.
  bool leaps = false;      ///< On any of the samples.
};

/// Of the model's method and step, for a model that `split` can run. Each sample holds the densities by species.
Cost estimate_cost(const Model& model, std::span<const std::vector<double>> samples);

}  // namespace popfield::split
