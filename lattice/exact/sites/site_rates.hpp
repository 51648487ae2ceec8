#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "lattice/domain/time_factors.hpp"
#include "lattice/exact/sites/attempts.hpp"
#include "lattice/exact/sites/rate_tree.hpp"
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

  /// Whether this is one of few enough states that its remembered row beats any other way to the rates.
  [[gnu::always_inline]] bool has_remembered_row(const Count* counts) const {
    constexpr int fewest_bits = 3;
    return bits_ >= fewest_bits &&
           std::accumulate(counts, counts + species_count_, Count{0}, std::bit_or()) >> bits_ == 0;
  }

  /// Where the attempts are many, lets each of so many sites keep the weights of a RateTree. Their counts must then
  /// change through the functions below, or else be forgotten.
  void keep_trees(Index sites);
  bool keeps_trees() const { return tree_.has_value(); }
  /// What `keep_trees` would take.
  std::size_t tree_bytes_per_site() const;

  /// The same as `cumulative`, but of the running sums only the last may be there. Choose with `choose_plain`.
  template <int known_species = 0>
  [[gnu::always_inline]] const double* cumulative_at(std::uint32_t site, const Count* counts) {
    return known_species == 0 && tree_ ? row_from_tree(site, counts) : cumulative<known_species>(counts);
  }
  template <int known_species = 0>
  [[gnu::always_inline]] std::size_t choose_plain(std::uint32_t site, const Count* counts, const double* row,
                                                  double point) const {
    return known_species == 0 && tree_ ? choose_among_many(site, counts, row, point) : choose(row, point);
  }

  /// Which of an attempt's changes a site takes. It takes both if it is its own partner.
  enum class Side { own, other, both };
  /// Only if it `keeps_trees`.
  void change_counts(std::uint32_t site, Count* counts, const Attempt& attempt, Side side);
  /// Calls change(), which may change the counts in any way.
  template <typename Change>
  [[gnu::always_inline]] void change_counts(std::uint32_t site, const Count* counts, const Change& change) {
    if (tree_) std::copy_n(counts, species_count_, earlier_counts_.begin());
    change();
    if (tree_) follow_earlier_counts(site, counts);
  }
  void forget_site(std::uint32_t site) {
    if (tree_ && has_weights(site)) kept_[site * kept_size_ + stamp_place] = 0;
  }
  void forget_sites() { ++stamp_; }
  /// What a site keeps, from the top of its tree down.
  std::span<const double> tree_of(std::uint32_t site) const { return {&kept_[site * kept_size_], kept_size_}; }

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
    constexpr std::size_t most_compared = 24;
    if (plain_size_ > most_compared) [[unlikely]]
      return search(cumulative, point);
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
  template <int known_species = 0>
  [[gnu::always_inline]] std::size_t choose_mapped(const double* row, std::uint32_t site, const Count* counts,
                                                   double pick) const {
    const double point = pick * mapped_total(row, site);
    std::size_t chosen = choose_plain<known_species>(site, counts, row, point);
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
    bool is_between_crowds = false;
  };
  /// At a time that `next_attempt` gave.
  Choice choose_at(const Spot& spot, double time, double pick);

  /// Whether the noise, the doubt and the local factor let it go ahead. A Meeting's weight is left to the caller.
  bool passes_factors(const Choice& choice, const Spot& spot, double time, Generator& random);

  /// Changes how a pair reaction is attempted, after which all clocks must be set anew.
  void share(std::size_t channel, const Sharing& sharing);
  /// Whether any Sharing does. Only `next_attempt` and `choose_at` then give the whole rate.
  bool watches_crowds() const { return !watching_.empty(); }
  /// For an actor's attempt and a site: the ceilings in its range, summed with the weights of the kernel.
  using CrowdsInRange = std::function<double(const Attempt&, std::uint32_t)>;
  void ask_for_crowds(CrowdsInRange in_range) { crowds_in_range_ = std::move(in_range); }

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
    double crowds_from = HUGE_VAL;  ///< The total without the pairs between crowds, if there are any.
  };

  struct Watching {
    std::size_t attempt = 0;
    double sum = 0;  ///< The running one of the last piece, or 0 if it added nothing.
  };

  // What a site keeps: the stamp under which the rest holds, its number of particles, and the weights.
  static constexpr std::size_t stamp_place = 0, particles_place = 1, weights_place = 2;

  /// `choose`, by halving.
  [[gnu::noinline]] std::size_t search(const double* cumulative, double point) const;
  std::optional<RateTree> plan_tree() const;
  bool has_weights(std::uint32_t site) const { return kept_[site * kept_size_ + stamp_place] == stamp_; }
  const double* row_from_tree(std::uint32_t site, const Count* counts);
  std::size_t choose_among_many(std::uint32_t site, const Count* counts, const double* row, double point) const;
  double lone_rate(std::size_t index, const Count* counts, std::int64_t room);
  void refresh(std::span<const std::uint32_t> nodes, const Count* counts, double* kept);
  void follow(std::uint32_t site, const Count* counts, std::span<const CountChange> changes);
  void follow_earlier_counts(std::uint32_t site, const Count* counts);

  Piece add_up(const Spot& spot, const double* row, Period period);
  void add_crowds(const Spot& spot, const double* row, Piece& piece);
  Choice choose_crowd(double point) const;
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
  Propensity with_factor_of_counts(const Attempt& attempt, const Count* counts, Propensity rate);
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
  std::vector<Watching> watching_;
  CrowdsInRange crowds_in_range_;
  std::uint64_t reports_ = 0;
  bool noise_failed_ = false;

  bool is_well_mixed_;
  std::optional<RateTree> tree_;
  ZeroedArray<double> kept_;  ///< By site.
  std::size_t kept_size_ = 0;
  double stamp_ = 1;
  std::vector<double> tree_row_;
  std::vector<std::vector<std::uint32_t>> species_read_;  ///< By attempt.
  std::vector<CountChange> changes_;                      ///< Of each attempt, its own and then the other.
  std::vector<std::uint32_t> first_changes_;              ///< [attempt][own or other], and then the end.
  std::vector<Count> earlier_counts_;
  std::vector<CountChange> found_changes_;
};

extern template const double* SiteRates::compute_rates<false>(const Count*, double*);
extern template const double* SiteRates::compute_rates<true>(const Count*, double*);

}  // namespace popfield::exact
