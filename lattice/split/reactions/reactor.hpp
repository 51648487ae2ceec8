#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lattice/domain/time_factors.hpp"
#include "lattice/split/rates/first_fault.hpp"
#include "lattice/split/rates/site_columns.hpp"
#include "lattice/split/reactions/busy_sites.hpp"
#include "lattice/split/reactions/leap_kernel.hpp"
#include "lattice/split/reactions/reaction_kernel.hpp"
#include "lattice/split/reactions/site_process.hpp"
#include "lattice/split/reactions/split_reaction.hpp"
#include "lattice/split/reactions/tabled_reactions.hpp"

namespace popfield::split {

/// Runs the reactions of a block over the half steps before and after a whole time, each with the means of the rates
/// over its own time.
///
/// Where it can, it runs both halves as one. A reaction then has the larger of its two time factors, and in the other
/// half the surplus events are dropped. So the half before, run alone, is the beginning of that same trajectory.
/// A leap has no such beginning, so the method `leap` runs the halves apart.
class Reactor {
 public:
  /// `surroundings` and `fault` must outlive it.
  Reactor(const Model& model, const ChannelTable& table, std::vector<SplitReaction> reactions, const Box& block,
          Surroundings& surroundings, FirstFault& fault);

  /// Floats that it keeps for each site.
  static std::size_t floats_per_site(const Model& model, std::span<const SplitReaction> reactions);

  void start(const Seed& seed, const Landscape& landscape);

  /// Each makes `react` run one half.
  void prepare_half_before(std::uint64_t step);
  void prepare_half_after(std::uint64_t step);

  /// Makes `react` go on from the half before through the half after. Returns false if they must be run apart.
  bool join_half_after();

  /// `counts` points, for each species, to the stretch's first site.
  void react(const Stretch& stretch, std::span<Count* const> counts);

  std::vector<std::string> warnings() const;

 private:
  /// A reaction's time factor over one half.
  struct HalfMean {
    double value = 1;
    bool was_negative = false;
  };

  struct Rates {
    std::optional<MeanRate> of_time;
    std::array<HalfMean, 2> means{};       ///< In the order in which they are run.
    std::array<double, 2> coefficients{};  ///< Per step.
    bool was_negative = false;
  };

  void set_keys(std::uint64_t step, std::uint32_t part);
  void set_periods(double from_step, bool looks_ahead);
  void set_coefficients(std::size_t index);
  void note_troubles(std::size_t half);
  void check_site_factors();
  bool leap(const Stretch& stretch, std::span<Count* const> counts);
  void finish_site(const Stretch& stretch, std::span<Count* const> counts, Index offset, double elapsed);
  void finish_busy_sites(const Stretch& stretch, std::span<Count* const> counts);
  void run_site(const Stretch& stretch, std::span<Count* const> counts, Index offset, Interval times, RandomKey key);
  void note_failure(const SiteProcess::Failure& failure, Index site);

  std::vector<std::string> species_names_;
  double step_length_;
  Box whole_, block_;
  std::vector<SplitReaction> reactions_;
  Surroundings* surroundings_;
  FirstFault* fault_;
  TimeFactors noisy_factors_;
  SiteTerms terms_;
  SiteColumns columns_;
  ReactionKernel kernel_;
  bool kernel_usable_;
  std::optional<BusySites> busy_sites_;
  std::optional<LeapKernel> leaps_;
  SiteProcess site_process_;
  std::optional<TabledReactions> tabled_;
  std::vector<Rates> rates_;  ///< By reaction.
  bool has_noisy_rates_ = false;
  bool has_varying_rates_ = false;
  bool can_join_halves_ = true;

  Seed seed_;
  RandomKey busy_key_, leap_key_;
  ReactionKernel::Randomness randomness_;
  float duration_ = 0.5F;  ///< In steps.
  std::vector<std::int64_t> site_counts_;
};

}  // namespace popfield::split
