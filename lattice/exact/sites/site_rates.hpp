#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "lattice/domain/time_factors.hpp"
#include "lattice/exact/sites/attempts.hpp"
#include "lattice/exact/sites/variation.hpp"
#include "lattice/exact/zeroed_array.hpp"
#include "lattice/random/generator.hpp"

namespace popfield::exact {

/// The attempts of a model, and their rates on a site with given counts.
class SiteRates {
 public:
  /// What an engine must do to run the attempts.
  enum class Needs {
    sums,        ///< Read the running sums.
    factors,     ///< Also apply maps, doubts, fixed directions and the mask.
    working_out  ///< Also use `next_attempt` and `choose_at`, and serve the reservoirs.
  };

  /// Throws InputError if a time factor has no bound.
  SiteRates(const Model& model, const ChannelTable& table);

  std::size_t size() const { return size_; }
  /// Of the attempts of the plain tier.
  std::size_t plain_size() const { return plain_size_; }
  /// Whether any attempt has a factor.
  bool vary() const { return varies_; }
  Needs needs() const { return needs_; }
  const Attempt& operator[](std::size_t index) const { return attempts_.list[index]; }
  std::span<const Attempt> attempts() const { return attempts_.list; }
  const Reach& reach() const { return attempts_.reach; }
  bool have_noisy_rates() const { return time_factors_.any_varies(); }
  Variation& variation() { return variation_; }
  const Variation& variation() const { return variation_; }

  /// Running sums of the plain attempts' rates in this epoch, and then each other rate, without what its site adds.
  /// Valid until the next call.
  /// Rows for small counts are remembered, which makes any formula as cheap as mass action.
  template <int known_species = 0>
  [[gnu::always_inline]] const double* cumulative(const Count* counts) {
    const std::size_t species = known_species > 0 ? known_species : species_count_;
    const int bits = known_species > 0 ? bits_per_species(species) : bits_;
    std::size_t state = 0;
    Count all = 0;
    for (std::size_t index = 0; index < species; ++index) {
      state = state << bits | counts[index];
      all |= counts[index];
    }
    if (all >> bits != 0) [[unlikely]]
      return compute(counts, scratch_.data());
    const double* row = rows_[state];
    if (row == nullptr) [[unlikely]]
      return remember(counts, state);
    return row;
  }

  /// A state that cannot be simulated has rates of 0. For it, and for one that deserves a new warning, `cumulative`
  /// passes its argument to the listener. Only that knows whether the state is real, and so whether to `note_troubles`.
  void listen_for_troubles(std::function<void(const Count*)> listener) { listener_ = std::move(listener); }

  /// Whether the listener would hear of a state. It does not.
  bool has_trouble(const Count* counts);

  /// `site` is of the whole lattice, and holds these counts.
  void note_troubles(const Count* counts, Index site);

  /// `roll_back` forgets any fault, and the warnings since the last `mark`.
  void mark();
  void roll_back();

  /// The plain attempt that a point below their total falls in.
  std::size_t choose(const double* cumulative, double point) const {
    std::size_t chosen = 0;
    for (std::size_t index = 0; index + 1 < plain_size_; ++index) chosen += cumulative[index] <= point ? 1 : 0;
    return chosen;
  }

  // These two take a row of `cumulative`, and serve where no attempt is worked out. `pick` is uniform in (0, 1).
  [[gnu::always_inline]] double mapped_total(const double* row, std::uint32_t site) const {
    const double* rate = row + plain_size_;
    double total = rate[-1];
    for (const float* map : maps_) total += *rate++ * std::max(map[site], 0.0F);
    return total;
  }
  [[gnu::always_inline]] std::size_t choose_mapped(const double* row, std::uint32_t site, double pick) const {
    const double point = pick * mapped_total(row, site);
    std::size_t chosen = choose(row, point);
    const double* rate = row + plain_size_;
    double sum = rate[-1];
    for (const float* map : maps_) {
      chosen += sum <= point ? 1 : 0;
      sum += *rate++ * std::max(map[site], 0.0F);
    }
    return chosen;
  }
  std::span<const float* const> maps() const { return maps_; }

  /// Reports any map that is negative or not finite on an open site.
  void check_maps(const Spot& spot);

  /// The time of a site's next attempt, if the counts stay. `wait` is an exponential of mean 1. It is infinite if there
  /// is none, and may lie beyond the epoch.
  double next_attempt(const Spot& spot, double now, double wait);

  struct Choice {
    const Attempt* attempt = nullptr;  ///< None if the site has failed.
    double bound = 1;                  ///< Of its local factor.
  };
  /// At a time that `next_attempt` gave.
  Choice choose_at(const Spot& spot, double time, double pick);

  /// Whether the noise, the doubt and the local factor let it go ahead. A Meeting's weight is left to the caller.
  bool passes_factors(const Choice& choice, const Spot& spot, double time, Generator& random);

  /// Makes room for the terms of a box's sites. Call it once, before `start`.
  void cover(const Box& box);

  /// Begins a replica, with the first levers. Returns whether the terms or the mask may have changed. `renew` follows.
  bool start(const Seed& seed);

  /// Begins an epoch, after which all clocks must be set anew. It suits these counts, or with none, those of the start.
  void renew(double time, const Count* counts = nullptr);
  void set_levers(std::span<const double> values) {
    variation_.surroundings().levers.assign(values.begin(), values.end());
  }
  double epoch_end() const { return variation_.epoch().end; }

  /// Whether such a site could act in some epoch.
  bool may_act(const Count* counts);

  /// The levers and the epoch.
  std::vector<double> save_shared() const;
  void load_shared(std::span<const double> values);

  /// Whether an attempt at a time goes ahead: with the chance of its time factor over that factor's bound.
  bool passes_time_factor(const Attempt& attempt, double time, Generator& random, Asker asker) {
    if (!attempt.thinned_in_time) return true;
    const bool passes = time_factors_.exceeds(attempt.channel, time, random.uniform(), asker);
    if (time_factors_.fault()) noise_failed_ = true;
    return passes;
  }

  /// Whether a state or a time factor was noted that cannot be simulated.
  bool failed() const { return noise_failed_ || variation_.troubles().failed(); }
  std::optional<Fault> fault(double time) const;

  /// One for each propensity or rate that has been negative.
  std::vector<std::string> warnings() const;

 private:
  static constexpr int bits_per_species(std::size_t species) {
    return static_cast<int>(std::min<std::size_t>(16 / species, species == 1 ? 12 : 7));
  }

  /// A part of the epoch in which a site's attempts have fixed rates.
  struct Piece {
    Period period;
    double total = 0;
    double waste = 0;                        ///< What a shorter piece might save of the total.
    std::optional<std::size_t> unbounded{};  ///< The first attempt whose rate is not finite, or too high to follow.
    double pole = 0;                         ///< Its time.
    bool may_be_negative = false;
  };

  Piece add_up(const Spot& spot, const double* row, Period period);
  Piece piece_at(const Spot& spot, const double* row, double time);
  void note_unbounded(const Spot& spot, const Piece& piece, double time);
  Period epoch_after(Period before, bool recurs);
  void enter(Period epoch);
  void forget_rows();
  const double* remember(const Count* counts, std::size_t state);
  const double* compute(const Count* counts, double* sums) {
    return varies_ ? compute_rates<true>(counts, sums) : compute_rates<false>(counts, sums);
  }
  template <bool varies>
  [[gnu::noinline]] const double* compute_rates(const Count* counts, double* sums);
  [[gnu::noinline, gnu::cold]] void report_trouble(const Count* counts);
  Propensity law_of(const Attempt& attempt, const Count* counts, std::int64_t room);
  Propensity rate_of(const Attempt& attempt, const Count* counts, std::int64_t room);

  std::size_t species_count_;
  int bits_;  ///< Of each count in the number of a remembered state.
  std::int64_t capacity_;
  TimeFactors time_factors_;
  Variation variation_;
  Attempts attempts_;
  std::size_t size_, plain_size_;
  bool varies_;
  Needs needs_;
  std::vector<const float*> maps_;   ///< By attempt of the mapped tier.
  ZeroedArray<const double*> rows_;  ///< By state.
  ZeroedArray<double> remembered_;
  std::vector<std::uint32_t> remembered_states_;
  std::vector<double> scratch_, densities_;
  std::vector<double> piece_sums_, piece_bounds_;  ///< By attempt, of the last piece.
  std::vector<double> first_levers_, scales_;
  std::vector<Count> fewest_counts_;  ///< With which every attempt can be made.
  std::vector<Count> start_counts_, typical_counts_;
  std::map<std::vector<double>, Period> plans_;  ///< For later replicas, by all that an epoch depends on.
  std::function<void(const Count*)> listener_;
  std::uint64_t reports_ = 0;
  bool noise_failed_ = false;
};

extern template const double* SiteRates::compute_rates<false>(const Count*, double*);
extern template const double* SiteRates::compute_rates<true>(const Count*, double*);

}  // namespace popfield::exact
