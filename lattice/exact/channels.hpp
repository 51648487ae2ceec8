#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/domain/noisy_rates.hpp"
#include "lattice/exact/zeroed_array.hpp"
#include "lattice/model/formula.hpp"
#include "lattice/model/mass_action.hpp"
#include "lattice/random/generator.hpp"

namespace popfield::exact {

/// Draws a partner's offset from a kernel.
struct OffsetSampler {
  std::vector<double> cumulative;
  std::vector<Point> offsets;

  const Point& operator()(double uniform) const {
    return offsets[std::upper_bound(cumulative.begin(), cumulative.end() - 1, uniform) - cumulative.begin()];
  }
};

/// One thing that a site can attempt. Its rate depends on that site alone, so an event moves at most two clocks.
///
/// A pair reaction has propensity c n m V, with n actors here and m partners there. The actor attempts it as if m were
/// b(n) = max(n, usual_partners), and succeeds with chance min(m, b)/b. A site with more partners than usual attempts
/// the remainder, c n max(m - b(n), 0), from its own side, at the most that this can be for any n.
struct Channel {
  enum class Kind { local, hop, pair, pair_remainder };

  Kind kind = Kind::local;
  MassAction law;                  ///< Of the site that attempts.
  std::optional<Formula> formula;  ///< Replaces the law's value, where that is above 0.
  /// The reaction, if its rate names a noise. The law then has its bound, and attempts are thinned.
  std::optional<std::size_t> noisy;
  std::string equation;
  std::vector<std::int32_t> own_change, other_change;  ///< By species.
  std::int64_t own_growth = 0, other_growth = 0;       ///< Their sums.

  int own_species = 0;               ///< Of a pair.
  std::optional<int> other_species;  ///< None: the other site must have room.
  double usual_partners = 1;
  std::optional<OffsetSampler> kernel;  ///< None: a neighbour.

  /// What the rate of attempts takes the pair count n m to be.
  double pair_bound(double own) const {
    if (kind == Kind::pair) return own * std::max(own, usual_partners);
    return own <= 2 * usual_partners ? usual_partners * std::max(own - usual_partners, 0.0) : own * own / 4;
  }

  /// The part of n m that this channel answers for.
  double pair_share(double own, double other) const {
    if (kind == Kind::pair) return own * std::min(other, std::max(own, usual_partners));
    return other * std::max(own - std::max(other, usual_partners), 0.0);
  }
};

/// The channels of a model, and their rates on a site with given counts.
class Channels {
 public:
  explicit Channels(const Model& model);

  std::size_t size() const { return size_; }
  const Channel& operator[](std::size_t index) const { return channels_[index]; }

  /// Running sums of the rates, so the last is the total. Valid until the next call.
  /// Rows for small counts are remembered, which makes any formula as cheap as mass action.
  template <int known_species = 0>
  [[gnu::always_inline]] const double* cumulative(const Count* counts) {
    const std::size_t species = known_species > 0 ? known_species : species_count_;
    const int bits = bits_per_species(species);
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

  /// The channel that a point below the total falls in.
  std::size_t choose(const double* cumulative, double point) const {
    std::size_t chosen = 0;
    for (std::size_t index = 0; index + 1 < size_; ++index) chosen += cumulative[index] <= point ? 1 : 0;
    return chosen;
  }

  void start(const Seed& seed) { noisy_rates_.start(seed); }

  /// Whether an attempt at a time goes ahead, given the noise then.
  bool passes_noise(const Channel& channel, double time, Generator& random) {
    if (!channel.noisy) return true;
    const bool passes = noisy_rates_.exceeds(*channel.noisy, time, random.uniform());
    failed_ = failed_ || !noisy_rates_.fault().empty();
    return passes;
  }

  /// Whether a state was met that cannot be simulated; its total is then 0.
  bool failed() const { return failed_; }
  std::string failure(double time) const;

  /// One for each propensity or rate that has been negative.
  std::vector<std::string> warnings() const;

  /// How far one event reaches along an axis: at most, and typically.
  Index reach(int axis) const { return reach_[axis]; }
  Index typical_reach(int axis) const { return typical_reach_[axis]; }

 private:
  static constexpr int bits_per_species(std::size_t species) {
    return static_cast<int>(std::min<std::size_t>(16 / species, species == 1 ? 12 : 7));
  }

  Channel& add(Channel::Kind kind, const MassAction& law, const std::vector<int>& own, const std::vector<int>& other);
  void add_hop(const Model& model, int species);
  void add_local(const Model& model, const Reaction& reaction);
  void add_pair(const Model& model, const Reaction& reaction);
  std::optional<OffsetSampler> add_range(const Range& range, const Lattice& lattice);
  const double* remember(const Count* counts, std::size_t state);
  const double* compute(const Count* counts, double* row);
  double rate_of(std::size_t index, const Count* counts, std::int64_t room);

  std::vector<std::string> names_;
  std::size_t species_count_;
  double volume_;
  std::optional<Count> capacity_;
  NoisyRates noisy_rates_;
  std::vector<Channel> channels_;
  std::size_t size_ = 0;
  Point reach_{}, typical_reach_{};

  ZeroedArray<double> remembered_;
  std::size_t remembered_rows_ = 0;
  ZeroedArray<const double*> rows_;  ///< By state.
  std::vector<double> scratch_, densities_;
  std::vector<bool> was_negative_;
  bool failed_ = false;
  std::optional<std::size_t> exploded_;
  std::string bad_rate_;
};

}  // namespace popfield::exact
