#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/theory/numerics/ode_system.hpp"
#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/landscape/landscape.hpp"
#include "lattice/model/channels/channel_table.hpp"
#include "lattice/model/channels/factors.hpp"
#include "lattice/model/expression/formula.hpp"

namespace popfield::theory {

/// The lattice's box, with a length of 1 along each axis on which neither the rules nor the start nor an event tells
/// one site from another. A periodic axis on which all is symmetric about the centre ends there.
Box distinct_sites(const Model& model, const ChannelTable& channels);

/// What is the same on all sites.
struct Moment {
  double time = 0;
  Vector levers;
};

/// An expression of a model's variables, ready for the sites of one SiteGrid.
struct SiteFormula {
  Formula formula;
  std::vector<std::size_t> species;  ///< That it names.
  std::vector<std::size_t> terms;    ///< The grid's site terms that it names.
  Work cost = 0;                     ///< On one site.
};

/// The sites on which the rate equations are followed, in one realisation of the disorder. Densities are laid out by
/// species, and then by site.
class SiteGrid {
 public:
  /// Keeps references to the model and the landscape.
  SiteGrid(const Model& model, const Landscape& landscape, const Box& box);

  const Model& model() const { return model_; }
  const Variables& variables() const { return variables_; }
  const Box& box() const { return box_; }
  std::size_t size() const { return open_.size(); }
  /// 1 for each open site, and 0 under the mask.
  const Vector& open() const { return open_; }
  /// Of the whole lattice.
  double open_count() const { return open_count_; }
  /// By site: the sites of the lattice for which it stands.
  const Vector& multiplicity() const { return multiplicity_; }
  bool has_mirrors() const { return has_mirrors_; }
  /// The sum over the whole lattice of a value by site.
  double total(std::span<const double> values) const;

  /// Each noise stands at its mean.
  SiteFormula compile(const Expression& expression);
  /// Whether an expression that was compiled differs by replica, or the mask does.
  bool differs_by_replica() const { return differs_by_replica_; }

  /// At the listed sites, or at all if there is no list. `densities` are those of the same sites; a negative one
  /// counts as 0.
  void evaluate(const SiteFormula& formula, const Moment& moment, std::span<const double> densities,
                std::span<const Index> sites, std::span<double> values) const;

  /// The arguments of a formula at one site, with no particles there.
  Vector arguments(const SiteFormula& formula, const Moment& moment, Index site) const;
  /// One site for each combination of values that its site terms take on the open sites.
  std::vector<Index> distinct_places(const SiteFormula& formula) const;

  /// By species, over the open sites.
  Vector means(std::span<const double> densities) const;

 private:
  const Model& model_;
  const Landscape& landscape_;
  Variables variables_;
  Box box_;
  Vector open_, multiplicity_;
  bool has_mirrors_ = false;
  double open_count_ = 0;
  SiteTerms terms_;
  std::vector<Vector> term_values_;
  bool differs_by_replica_ = false;
  mutable std::vector<Vector> copies_;  ///< By argument.
  mutable std::vector<std::span<const double>> columns_;
  mutable Vector point_;
};

}  // namespace popfield::theory
