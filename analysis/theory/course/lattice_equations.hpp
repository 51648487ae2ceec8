#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/theory/course/links.hpp"
#include "analysis/theory/course/site_grid.hpp"
#include "analysis/theory/course/time_watch.hpp"
#include "analysis/theory/network/occupancy.hpp"

namespace popfield::theory {

/// The rate equations on the sites of a grid. The state holds the grid's densities, and then the time.
///
/// A channel between two sites x and y has the flux w(y - x) a(x) b(y): the factor a is the acting site's, with the
/// rate, and b is the other's, with its room.
class LatticeEquations final : public OdeSystem {
 public:
  /// `reaches` are by channel. Keeps a reference to the grid.
  LatticeEquations(SiteGrid& grid, const ChannelTable& channels, const std::vector<Reach>& reaches);

  void set_levers(const Vector& levers) { moment_.levers = levers; }
  void set_window(const Window& window) { window_ = window; }

  void rates(const Vector& state, Vector& rate) const override;
  /// A density is judged against a small share of that species' largest too.
  void scales(const Vector& state, Vector& scale) const override;
  Work cost() const override { return cost_; }

 private:
  /// What one site contributes to a flux.
  struct Factor {
    double rate = 1;
    std::vector<std::size_t> powers{};  ///< The species whose densities multiply it.
    std::vector<std::size_t> needed{};  ///< Those without which it is 0.
    std::optional<SiteFormula> formula{};
    Room room{};
  };

  struct Process {
    Factor actor;
    std::vector<int> own_change;
    std::optional<Factor> other{};
    std::vector<int> other_change{};
    Links links{};
  };

  /// What lies beyond an absorbing wall, by the nearest site inside.
  struct Outside {
    std::vector<Index> sites;
    std::vector<SiteFormula> reservoir;
    mutable Vector densities;
  };

  static Factor acting_factor(SiteGrid& grid, const model::Channel& channel, std::size_t index,
                              const std::vector<int>& reactants);
  void add_on_site(SiteGrid& grid, const model::Channel& channel, std::size_t index, double weight);
  void add_between_sites(SiteGrid& grid, const model::Channel& channel, std::size_t index, const Reach& reach);
  void add_cost(const Process& process);

  void evaluate(const Factor& factor, std::span<const double> densities, std::span<const Index> sites,
                Vector& values) const;
  void sum_over_links(const Process& process, const Factor& other) const;
  void add_flux(const Vector& flux, const std::vector<int>& change, Vector& rate) const;

  const SiteGrid& grid_;
  std::vector<Process> processes_;
  std::vector<Outside> outside_;  ///< By direction.
  Window window_;
  Work cost_ = 0;
  mutable Moment moment_;
  mutable Vector actor_, other_, own_flux_, other_flux_, beyond_, values_;
};

}  // namespace popfield::theory
