#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "analysis/measure/correlations/curves.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// The S(q) of uncorrelated sites, which the fits take off. Under exclusion nothing is: S itself is fitted.
double shot_noise(const Lattice& lattice, double mean_count);

/// One species' radial S(q) and C(r), and the errors of what is derived from them. It refers to its arguments.
class SpeciesCurves {
 public:
  SpeciesCurves(const Lattice& lattice, const Correlations& measured, std::size_t species);

  const Lattice& lattice() const { return lattice_; }
  const Correlations& measured() const { return measured_; }
  std::size_t species() const { return species_; }
  std::size_t pair() const { return pair_; }
  double noise() const { return shot_noise(lattice_, measured_.mean_counts[species_]); }
  /// The sites of one snapshot of every replica.
  double sampled_sites() const { return static_cast<double>(lattice_.sites() * measured_.replicas); }

  // By shell.
  const std::vector<double>& q() const { return measured_.curves.radial_spectrum.x; }
  const std::vector<double>& spectrum() const { return measured_.curves.radial_spectrum.value[pair_]; }
  /// (error/S)^2, smoothed over neighbouring shells, since each error is noisy itself.
  const std::vector<double>& relative_variance() const { return relative_variance_; }
  /// What it would be for Gaussian modes that never changed.
  double frozen_relative_variance(std::size_t shell) const;
  /// The variance between neighbours among some shells, over the one that their errors give. The errors of blocks in
  /// time miss a part of the pattern that is frozen, and it shows here.
  double roughness(std::size_t first, std::size_t end) const;
  /// With at least the errors of modes that never change.
  SpeciesCurves as_frozen() const;

  // By ring.
  const std::vector<double>& r() const { return measured_.curves.radial_function.x; }
  const std::vector<double>& function() const { return measured_.curves.radial_function.value[pair_]; }
  double function_error(std::size_t ring) const;

  /// The error of sum_s slopes[s] (S_s - shot noise) over the shells from `first` on. `expected` is a smooth S there.
  double spectrum_sum_error(std::size_t first, std::span<const double> slopes, std::span<const double> expected) const;

  /// The error of sum_r weights[r] C(r), from r = 0, for Gaussian modes in one snapshot of each replica.
  double gaussian_sum_error(std::span<const double> weights) const;
  /// The same if the sites were independent, with their measured variance.
  double uncorrelated_sum_error(std::span<const double> weights) const;

 private:
  double error_over_modes(std::span<const double> weights, const std::function<double(std::size_t)>& squared) const;

  const Lattice& lattice_;
  const Correlations& measured_;
  std::size_t species_;
  std::size_t pair_;
  std::size_t dimensions_;
  std::vector<double> relative_variance_;
};

}  // namespace popfield::measure
