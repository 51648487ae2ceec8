#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lattice/exact/rates/epochs.hpp"
#include "lattice/exact/rates/rate_forms.hpp"
#include "lattice/exact/sites/attempts.hpp"
#include "lattice/exact/sites/rate_troubles.hpp"
#include "lattice/random/generator.hpp"

namespace popfield::exact {

/// A site that is about to act.
struct Spot {
  const Count* counts = nullptr;
  std::uint32_t site = 0;  ///< Of the region.
  Index global = 0;
  bool is_owned = true;   ///< A ghost may be in a state that never occurs, and reports nothing.
  bool on_shore = false;  ///< A reservoir is within its reach.

  Place place() const { return {counts, site}; }
};

/// The factors of a model's rates along one replica: the epoch, their bounds in it, and their values.
class Variation {
 public:
  /// Throws InputError if a factor of the time alone has a pole within the run.
  Variation(const Model& model, const ChannelTable& table);

  const RateForms& forms() const { return forms_; }
  Surroundings& surroundings() { return surroundings_; }
  const Surroundings& surroundings() const { return surroundings_; }
  RateTroubles& troubles() { return troubles_; }
  const RateTroubles& troubles() const { return troubles_; }

  /// Whether any factor names the time. If none does, an epoch lasts until a lever moves.
  bool has_epochs() const { return has_epochs_; }
  Period epoch() const { return epoch_; }

  /// Begins the epoch after `before`, to suit a site with these rates of the attempts, as their laws give them.
  void plan(std::span<const Attempt> attempts, std::span<const double> laws, const Count* counts, Period before);
  /// Goes back into an epoch that was planned with the present levers.
  void enter(std::span<const Attempt> attempts, const Count* typical_counts, Period epoch);

  /// By attempt: what multiplies its law on all sites in this epoch.
  const std::vector<double>& scales() const { return scales_; }
  /// The typical value of a Meeting's weight.
  double typical(std::size_t factor) const { return bands_[factor].upper; }

  double of_counts(std::size_t factor, const Count* counts) {
    return forms_.factors[factor].value(surroundings_, {counts}, 0);
  }
  Band band(std::size_t factor, const Place& place, Period period) {
    return forms_.factors[factor].band(surroundings_, place, period);
  }
  std::optional<double> pole_near(std::size_t factor, const Place& place, Period period);

  /// A factor's value, or 0 if that is negative or not finite. The spot reports it then.
  double value(std::size_t factor, const Place& place, double time, const Spot& spot);

  /// Whether the doubtful part of a time factor goes ahead.
  bool resolves_doubt(std::size_t factor, double time, double uniform, const Spot& spot) {
    const Band& bounds = bands_[factor];
    return bounds.lower + uniform * (bounds.upper - bounds.lower) < value(factor, {}, time, spot);
  }

  /// Whether a crossing goes ahead, as far as the outside site has a say. `nearest` is the site inside that is nearest
  /// to it.
  bool reservoir_agrees(const Attempt& attempt, const Crossing& crossing, std::uint32_t nearest, double time,
                        Generator& random, const Spot& spot);

  /// The free slots of a fresh site beyond a wall, under a capacity.
  std::int64_t room_in(const Reservoir& reservoir, std::uint32_t nearest, double time, Generator& random,
                       const Spot& spot);

 private:
  void refuse_poles(const Model& model, const ChannelTable& table);
  Band inflow_band(const Crossing& crossing, Period period);
  Band shared_band(const Attempt& attempt, Period period);
  bool shares_time(const Attempt& attempt) const;
  double typical_map(const RateForm& form) const;
  Workload workload_of(std::span<const Attempt> attempts, std::span<const double> laws, const Count* counts);
  double typical_weight(std::size_t factor, const Count* counts);
  void report(std::size_t factor, const Band& band);
  bool find_means(const Reservoir& reservoir, std::uint32_t nearest, double time, const Spot& spot);
  std::int64_t draw_outside(std::optional<std::size_t> present, Generator& random);

  RateForms forms_;
  Surroundings surroundings_;
  RateTroubles troubles_;
  double volume_;
  std::optional<Count> capacity_;
  double horizon_;
  Workload allowance_;  ///< What an epoch may waste, with no loads.
  bool has_epochs_;
  Period epoch_;
  std::vector<Band> bands_;     ///< By factor, for those that all sites share.
  std::vector<double> scales_;  ///< By attempt.
  std::vector<double> means_;   ///< Of the counts of an outside site.
  std::vector<Count> outside_, most_outside_;
};

}  // namespace popfield::exact
