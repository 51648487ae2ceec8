#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "lattice/domain/time_factors.hpp"
#include "lattice/exact/sites/attempts.hpp"
#include "lattice/exact/sites/rate_troubles.hpp"
#include "lattice/exact/sites/zeroed_array.hpp"
#include "lattice/random/generator.hpp"

namespace popfield::exact {

/// The attempts of a model, and their rates on a site with given counts.
class SiteRates {
 public:
  /// Throws InputError if a time factor has no bound.
  SiteRates(const Model& model, const ChannelTable& table);

  std::size_t size() const { return size_; }
  const Attempt& operator[](std::size_t index) const { return attempts_.list[index]; }
  std::span<const Attempt> attempts() const { return attempts_.list; }
  const Reach& reach() const { return attempts_.reach; }
  bool vary_in_time() const { return time_factors_.any_varies(); }

  /// Running sums of the rates, so the last is the total. Valid until the next call.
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

  /// The attempt that a point below the total falls in.
  std::size_t choose(const double* cumulative, double point) const {
    std::size_t chosen = 0;
    for (std::size_t index = 0; index + 1 < size_; ++index) chosen += cumulative[index] <= point ? 1 : 0;
    return chosen;
  }

  void start(const Seed& seed) { time_factors_.start(seed); }

  /// Whether an attempt at a time goes ahead: with the chance of its time factor over that factor's bound.
  bool passes_time_factor(const Attempt& attempt, double time, Generator& random, Asker asker) {
    if (!attempt.thinned_in_time) return true;
    const bool passes = time_factors_.exceeds(attempt.channel, time, random.uniform(), asker);
    if (time_factors_.fault()) failed_ = true;
    return passes;
  }

  /// Whether a state or a time factor was noted that cannot be simulated.
  bool failed() const { return failed_; }
  std::optional<Fault> fault(double time) const;

  /// One for each propensity or rate that has been negative.
  std::vector<std::string> warnings() const;

 private:
  static constexpr int bits_per_species(std::size_t species) {
    return static_cast<int>(std::min<std::size_t>(16 / species, species == 1 ? 12 : 7));
  }

  const double* remember(const Count* counts, std::size_t state);
  [[gnu::noinline]] const double* compute(const Count* counts, double* sums);
  [[gnu::noinline, gnu::cold]] void report_trouble(const Count* counts);
  Propensity rate_of(const Attempt& attempt, const Count* counts, std::int64_t room);

  std::size_t species_count_;
  int bits_;  ///< Of each count in the number of a remembered state.
  std::int64_t capacity_;
  TimeFactors time_factors_;
  Attempts attempts_;
  std::size_t size_;
  ZeroedArray<const double*> rows_;  ///< By state.
  ZeroedArray<double> remembered_;
  std::size_t remembered_rows_ = 0;
  std::vector<double> scratch_, densities_;
  RateTroubles troubles_;
  std::function<void(const Count*)> listener_;
  std::uint64_t reports_ = 0;
  bool failed_ = false;
};

}  // namespace popfield::exact
