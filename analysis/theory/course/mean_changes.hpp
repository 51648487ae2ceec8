#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "analysis/theory/course/site_grid.hpp"
#include "lattice/landscape/starts.hpp"

namespace popfield::theory {

/// What the start and the events do to the densities of a grid, in the mean.
class MeanChanges {
 public:
  /// Keeps a reference to the grid.
  explicit MeanChanges(SiteGrid& grid);

  Vector start() const;

  /// An expression that names a species takes its mean density on the site.
  void apply(std::size_t event, Moment& moment, std::span<double> densities) const;

 private:
  struct Entry : StartEntry {
    bool is_exact() const { return kind() == Kind::exact; }

    std::optional<SiteFormula> profile;
  };

  struct Effects {
    std::vector<SiteFormula> levers, counts;
    std::optional<SiteFormula> chance;
    std::vector<Entry> additions;
  };

  static Entry entry_of(std::size_t species, const Placement& placement, SiteGrid& grid);
  Vector values_of(const SiteFormula& formula, const Moment& moment, std::span<const double> densities) const;
  Vector cover_of(const Entry& entry) const;
  Vector densities_of(const Entry& entry, const Moment& moment) const;
  Vector start_under_capacity(double full) const;
  double total_at(std::span<const double> densities, std::size_t site) const;
  void convert(const Conversion& conversion, const Vector& chances, std::span<double> densities) const;
  void add_freely(const std::vector<Entry>& entries, const Moment& moment, std::span<double> densities) const;
  void add_under_capacity(const std::vector<Entry>& entries, const Moment& moment, Count capacity,
                          std::span<double> densities) const;

  const SiteGrid& grid_;
  std::vector<Entry> initial_;
  std::vector<Effects> effects_;  ///< By event.
};

}  // namespace popfield::theory
