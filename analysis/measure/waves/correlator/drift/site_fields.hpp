#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "analysis/measure/waves/correlator/drift/count_slab.hpp"
#include "analysis/measure/waves/correlator/drift/drift_terms.hpp"

namespace popfield::measure {

/// The counts and their drift on consecutive sites of a slab, whose halo must cover the drift's reach.
class SiteFields {
 public:
  /// `slab` must outlive it.
  SiteFields(const CountSlab& slab, const Lattice& lattice);

  void counts(std::size_t species, Index first, std::span<double> values) const;
  /// Without the free hops.
  void drift(const SpeciesDrift& terms, Index first, std::span<double> values);

 private:
  /// Sites at a time, so that all that is known of them stays in the first cache.
  static constexpr Index batch = 512;

  void find_room(SiteRange sites);
  void find_mass_action(const MassAction& law, double scale, SiteRange sites);
  void find_formula(const OnSiteTerm& term, SiteRange sites);
  /// For mass action up to second order.
  void add_in_one_pass(const OnSiteTerm& term, SiteRange sites, double* drift) const;
  void add_on_site(const OnSiteTerm& term, SiteRange sites, double* drift);
  void fetch_partners(const Point& offset, SiteRange sites);
  void fetch_line(Point start, int axis, SiteRange part);
  void fetch_run(Index in_held, SiteRange part);
  void add_pair(const PairTerm& term, double weight, SiteRange sites, double* drift) const;

  const CountSlab& slab_;
  std::optional<Count> capacity_;
  std::vector<double> rates_, formula_values_;
  std::vector<double> densities_;      ///< [species][site]
  std::vector<Count> partner_counts_;  ///< [species][site]
  std::vector<Count> ones_;
  /// 0 without a capacity, where none is needed; -1 behind a wall.
  std::vector<std::int32_t> room_, partner_room_;
};

}  // namespace popfield::measure
