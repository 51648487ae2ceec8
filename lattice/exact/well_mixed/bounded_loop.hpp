#pragma once

#include <optional>
#include <vector>

#include "lattice/exact/sites/rate_tree.hpp"
#include "lattice/exact/sites/site_rates.hpp"
#include "lattice/exact/well_mixed/mixed_site.hpp"
#include "lattice/exact/well_mixed/watched_site.hpp"

namespace popfield::exact {

/// Runs many reactions of mass action at constant rates. They are attempted as if each count were rounded up to a
/// ceiling, and thinned to match, so most events leave the tree of rates as it is.
///
/// The ceilings follow from the counts. The site's clock is that of an attempt that passes, and its generator stands
/// just before the draws that chose it. So the state is that of the direct method, and means the same.
class BoundedLoop {
 public:
  /// None unless it can run the model. Few reactions, or few species that start at low counts, have faster ways.
  static std::optional<BoundedLoop> compile(const Model& model, const SiteRates& rates);

  /// Call when the counts were changed from outside.
  void follow(const MixedSite& site);

  /// Sets the clock, from the time that it shows.
  void schedule(MixedSite& site) const;

  /// Call before the generator serves anything but the next event: its next draws are known to pass.
  static void cancel(MixedSite& site);

  /// Carries out the events up to a time, or until one takes a count beyond the limits or max_count. Returns its time.
  std::optional<double> run(MixedSite& site, const CountLimits& limits, double until);

 private:
  /// The counts that share a ceiling differ in these bits alone.
  static Count free_bits(Count count);

  BoundedLoop(const Model& model, const SiteRates& rates);

  void refresh(std::span<const std::uint32_t> nodes);
  /// None if the attempt fails.
  std::optional<std::size_t> attempt(const Count* counts, Generator& random) const;
  /// Moves the clock to the next attempt that passes, and returns that. `before` is the generator before its draws.
  std::size_t look_ahead(const Count* counts, double& next, Generator& random, Generator& before) const;

  RateTree tree_;
  std::vector<Count> ceilings_, free_bits_;  ///< By species.
  std::vector<double> weights_;              ///< By node.
  std::vector<RateTree::Row> rows_;
  // The lists of all attempts, padded so that the loops over them are easy to predict.
  std::size_t order_ = 0;
  std::vector<RateTree::Factor> factors_;  ///< [attempt][order_]
  std::vector<CountChange> changes_;
  std::vector<std::uint32_t> first_changes_;  ///< By attempt, and then the end.
};

}  // namespace popfield::exact
