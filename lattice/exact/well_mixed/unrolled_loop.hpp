#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "lattice/exact/sites/site_rates.hpp"
#include "lattice/exact/well_mixed/mixed_site.hpp"
#include "lattice/exact/well_mixed/watched_site.hpp"

namespace popfield::exact {

/// The direct method for a few reactions of up to second order, with its factors at hand. A propensity is
/// coefficient * first * second, and an event adds constants to both. It gives the bits of the general loop.
class UnrolledLoop {
 public:
  static constexpr std::size_t most_attempts = 16;
  static constexpr std::size_t most_in_registers = 8;

  /// None unless it can run the model.
  static std::optional<UnrolledLoop> compile(const Model& model, const SiteRates& rates);

  /// Call as each epoch begins, if the rates vary.
  void set_scales(std::span<const double> scales);

  /// Carries out the events up to a time. Stops short of the limit on counts, which the general loop reports, and of an
  /// attempt that is in doubt.
  void run(MixedSite& site, double until) const;

  /// Stops short of these limits too.
  void run_within(MixedSite& site, const CountLimits& limits, double until) const;

 private:
  // These return false if they have met a doubt.
  bool run_at_most(MixedSite& site, double until, std::int64_t most_events) const;
  template <std::size_t size, bool varies>
  bool run_events(MixedSite& site, double until, std::int64_t most_events) const;
  [[gnu::noinline]] void apply(std::span<const std::uint32_t> fired, std::vector<Count>& counts) const;

  std::array<double, most_attempts> coefficients_{}, scales_{};
  std::array<std::array<double, 2 * most_attempts>, most_attempts> steps_{};  ///< [event][first or second, of each]
  std::array<std::optional<MassAction::Factor>, 2 * most_attempts> factors_;  ///< None stands for 1.
  std::vector<std::vector<int>> changes_;                                     ///< [event][species]
  std::int64_t largest_change_ = 1;
  bool varies_ = false;
  unsigned doubtful_ = 0;      ///< A bit for each attempt.
  bool may_overflow_ = false;  ///< In this epoch.
};

}  // namespace popfield::exact
