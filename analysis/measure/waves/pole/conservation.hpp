#pragma once

#include <cstddef>
#include <vector>

#include "analysis/measure/recording.hpp"

namespace popfield::measure {

/// What the sums that no reaction changes do to the fluctuations of a run.
struct Conservation {
  /// A sum stays where it started, unevenly spread, as obstacles do. Each mode then has a part that never decays.
  bool frozen_background = false;
  /// A sum that the reactions depend on spreads by diffusion. Its slow decay is in every wave, but not in the totals.
  bool diffusing_total = false;
  /// The replicas drew different values of a sum, and so fluctuate about different means.
  bool replicas_differ = false;

  bool sets_totals_apart() const { return frozen_background || diffusing_total; }
};

/// From the record `first` on. The model names the sums, and the records show what they do.
Conservation conservation_in(const Recording& recording, std::size_t first);

/// A basis of the sums of these species that no reaction changes, as weights by position in `species`.
std::vector<std::vector<double>> conservation_laws(const Model& model, const std::vector<std::size_t>& species);

/// Whether no hop and no reaction changes the species' count on any site.
bool is_frozen(const Model& model, std::size_t species);

/// Whether a hop or a pair reaction joins any two sites.
bool couples_sites(const Model& model);

}  // namespace popfield::measure
