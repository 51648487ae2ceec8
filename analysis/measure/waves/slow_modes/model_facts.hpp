#pragma once

#include <vector>

#include "lattice/model/model.hpp"

// All that the slow modes' estimator knows of a model. None of it is a rate of any theory.
namespace popfield::measure {

/// The wave number of a harmonic of the standing waves along an axis.
double standing_wave_number(const Lattice& lattice, std::size_t axis, Index harmonic);

/// Of the wave by which theory defines D. The lattice must be longer than one site.
double eps_of_longest_wave(const Lattice& lattice);

/// How many independent sums of these species no reaction changes.
std::size_t conserved_totals(const Model& model, const std::vector<std::size_t>& species);

bool has_linear_drift(const Model& model);

/// And no reaction reaches another site.
bool share_one_hop_rate(const Model& model, const std::vector<std::size_t>& species);

}  // namespace popfield::measure
