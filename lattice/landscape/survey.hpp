#pragma once

#include <string>
#include <vector>

#include "lattice/landscape/surveyors.hpp"
#include "lattice/model/expression/interval.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline landscape {

/// What plans need to know of a landscape. It depends on the model alone, but for its seed, and never on the ranks.
struct Survey {
  /// By field: the least and greatest value on the open sites. Disorder has those that its distribution allows, up to 8
  /// standard deviations.
  std::vector<Interval> field_ranges;
  double open_share = 1;  ///< Of the sites; with disorder in the mask, in one typical replica.
  /// By species, with profiles: the expected initial density over the open sites, and about its largest on any site.
  std::vector<double> mean_start, peak_start;
};

/// Not collective. It is cheap for a model without fields, mask and profiles, and for one that has been surveyed.
/// Throws InputError.
Survey survey_of(const Model& model);

/// The same, with the reading shared out. The result stays with the model's arrays.
Survey survey_of(const Model& model, const Surveyors& surveyors);

/// By tile of the lattice's TileGrid. The model has a mask, and it is the same in all replicas.
std::vector<Index> open_sites_by_tile(const Model& model);

/// For a message: "x = 3, y = 7".
std::string site_text(const Point& site, const Lattice& lattice);

}  // namespace popfield::inline landscape
