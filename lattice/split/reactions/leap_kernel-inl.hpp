// LeapKernel::run, with one site in each lane.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "lattice/split/reactions/leap_kernel.hpp"
#include "lattice/split/vectors/poisson-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::split::HWY_NAMESPACE {
namespace leaping {

using namespace random::HWY_NAMESPACE;
using poisson::all;

constexpr RealTag reals;
constexpr WordTag words;
constexpr IntTag ints;
constexpr std::size_t lanes = hn::MaxLanes(words);
/// A pace that no leap can keep up with.
constexpr float too_fast = std::numeric_limits<float>::infinity();

HWY_INLINE Reals at(const float* row, std::size_t lane) { return hn::Load(reals, row + lane); }
HWY_INLINE Ints at(const std::uint32_t* row, std::size_t lane) {
  return hn::BitCast(ints, hn::Load(words, row + lane));
}

/// One call of LeapKernel::run. Each pass does one small thing to all lanes. A lane that cannot leap has the length 0,
/// and whatever it then computes is thrown away.
class StretchLeaps {
 public:
  StretchLeaps(LeapKernel& kernel, const LeapKernel::Randomness& randomness, const Stretch& stretch,
               std::span<const float* const> terms, std::span<Count* const> counts)
      : kernel_(kernel), randomness_(randomness), stretch_(stretch), terms_(terms), counts_(counts) {}

  Index start() {
    kernel_.is_taken.assign(stretch_.size, 0);
    kernel_.interludes.clear();
    for (Index first = 0; first < stretch_.size; first += LeapKernel::batch) {
      size_ = static_cast<std::size_t>(std::min(LeapKernel::batch, stretch_.size - first));
      std::iota(offsets(), offsets() + size_, static_cast<std::uint32_t>(first));
      std::fill_n(time_left(), size_, LeapKernel::duration);
      run_batch();
    }
    return taken_;
  }

  void resume() {
    std::swap(kernel_.waiting, kernel_.interludes);
    kernel_.interludes.clear();
    std::ranges::sort(kernel_.waiting, {}, &LeapKernel::Interlude::offset);
    for (const LeapKernel::Interlude& site : kernel_.waiting) {
      offsets()[size_] = site.offset;
      time_left()[size_] = site.left_after;
      if (site.left_after > 0 && ++size_ == LeapKernel::batch) run_batch();
    }
    run_batch();
  }

 private:
  /// The offsets rise. It leaves no lane in use.
  HWY_NOINLINE void run_batch() {
    for (round_ = 0; size_ > 0; ++round_) {
      load_sites();
      if (plan()) {
        leap();
      } else if (is_first_round() && !has_busy_lane()) {
        break;
      }
      store_sites();
    }
    size_ = 0;
  }

  bool is_first_round() const { return round_ == 0 && randomness_.attempt == 0; }

  bool has_busy_lane() {
    for (std::size_t lane = 0; lane < size_; lane += lanes) {
      if (!hn::AllFalse(reals, at(totals(), lane) * at(time_left(), lane) > all(LeapKernel::busy_events))) return true;
    }
    return false;
  }

  std::uint32_t* offsets() { return kernel_.offsets[0]; }
  float* time_left() { return kernel_.lane_reals[0]; }
  float* lengths() { return kernel_.lane_reals[1]; }
  float* paces() { return kernel_.lane_reals[2]; }
  float* totals() { return kernel_.lane_reals[3]; }
  float* spare(std::size_t row) { return kernel_.lane_reals[4 + row]; }
  std::size_t reaction_count() const { return kernel_.reactions.size(); }

  template <typename ValueAt>
  HWY_INLINE void fill(float* row, const ValueAt& value_at) const {
    for (std::size_t lane = 0, size = size_; lane < size; lane += lanes) hn::Store(value_at(lane), reals, row + lane);
  }

  void fill_with(float* row, float value) const {
    fill(row, [=](std::size_t) HWY_ATTR { return all(value); });
  }

  void copy_row(const float* from, float* to) const {
    fill(to, [=](std::size_t lane) HWY_ATTR { return at(from, lane); });
  }

  /// sum += weight * row
  void add_row(float weight, const float* row, float* sum) const {
    fill(sum, [=](std::size_t lane) HWY_ATTR { return at(sum, lane) + all(weight) * at(row, lane); });
  }

  bool is_contiguous() { return offsets()[size_ - 1] - offsets()[0] == size_ - 1; }

  template <typename Value>
  void load_row(const Value* sites, Value* row) {
    const std::uint32_t* const chosen = offsets();
    if (is_contiguous()) {
      std::copy_n(sites + chosen[0], size_, row);
    } else {
      for (std::size_t lane = 0; lane < size_; ++lane) row[lane] = sites[chosen[lane]];
    }
    std::fill_n(row + size_, lanes, 0);
  }

  void load_sites() {
    for (std::size_t species = 0; species < counts_.size(); ++species)
      load_row<Count>(counts_[species], kernel_.lane_counts[species]);
    for (std::size_t term = 0; term < terms_.size(); ++term) load_row(terms_[term], kernel_.lane_terms[term]);
    std::fill_n(time_left() + size_, lanes, 0.0F);
    stage_counts();
    for (std::size_t species = 0; species < counts_.size(); ++species)
      copy_row(kernel_.stage[species], kernel_.start[species]);
  }

  void stage_counts() {
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      const std::uint32_t* const row = kernel_.lane_counts[species];
      fill(kernel_.stage[species], [=](std::size_t lane) HWY_ATTR { return hn::ConvertTo(reals, at(row, lane)); });
    }
  }

  /// A reaction's propensities at the stage.
  HWY_NOINLINE void evaluate(std::size_t index, float* rates) {
    const SiteReaction& reaction = kernel_.reactions[index];
    const std::span<const MassAction::Factor> factors = reaction.law.factors;
    // At a high order the coefficient is too small for a float, so each factor takes an equal power of 2 from it.
    double coefficient = reaction.law.coefficient;
    float scale = 1;
    if (const auto order = static_cast<int>(factors.size()); order > 2 && coefficient > 0) {
      const int exponent = std::clamp(std::ilogb(coefficient) / order, -100, 100);
      coefficient = std::ldexp(coefficient, -exponent * order);
      scale = std::ldexp(1.0F, exponent);
    }
    // Always rounded the same way, a rate would move a count of 10^9 by up to 60. So all rates waver together.
    const auto rate = static_cast<float>(coefficient * (1 + (randomness_.dither - 0.5) * 0x1p-20));
    if (factors.empty()) fill_with(rates, rate);
    for (std::size_t place = 0; place < factors.size(); ++place) {
      const float* const row = kernel_.stage[factors[place].species];
      const auto offset = static_cast<float>(factors[place].offset);
      if (place == 0) {
        fill(rates, [=](std::size_t lane) HWY_ATTR { return all(rate * scale) * at(row, lane); });
      } else {
        fill(rates,
             [=](std::size_t lane) HWY_ATTR { return at(rates, lane) * ((at(row, lane) - all(offset)) * all(scale)); });
      }
    }
    if (reaction.site_term) {
      const float* const row = kernel_.lane_terms[*reaction.site_term];
      fill(rates, [=](std::size_t lane) HWY_ATTR { return at(rates, lane) * hn::Max(at(row, lane), all(0)); });
    }
    if (reaction.formula) reaction.formula->multiply({kernel_.stage_rows, kernel_.term_rows}, {rates, size_});
  }

  /// For a stage that is no state of the run, so that a negative formula there is nothing to warn of.
  void evaluate_on_trial(std::size_t index, float* rates) {
    MeanRate* const formula = kernel_.reactions[index].formula.get();
    const bool forgets = formula != nullptr && !formula->was_negative();
    evaluate(index, rates);
    if (forgets) formula->forget_negative();
  }

  /// Finds the first propensities and the lengths. Returns whether any lane leaps.
  bool plan() {
    fill_with(totals(), 0);
    for (std::size_t index = 0; index < reaction_count(); ++index) {
      evaluate(index, kernel_.first[index]);
      add_row(1, kernel_.first[index], totals());
    }
    if (!choose_lengths(false)) return false;
    if (std::ranges::all_of(kernel_.roles, [](const auto& role) { return role.formulas.empty(); })) return true;
    for (std::size_t index = 0; index < reaction_count(); ++index) fill_with(kernel_.later[index], 0);
    for (std::size_t species = 0; species < counts_.size(); ++species) probe_formulas(species);
    return choose_lengths(true);
  }

  /// The pace is the largest turnover of a species in a step. If the formulas were probed, `later` holds what stands
  /// for a propensity times its order.
  void find_paces(bool were_probed) {
    float* const pace = paces();
    float* const flux = spare(0);
    fill_with(pace, 0);
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      const LeapKernel::Role& role = kernel_.roles[species];
      if (role.fewest == 0) continue;
      fill_with(flux, 0);
      for (const LeapKernel::Change& change : role.changes) {
        const std::size_t order = std::max<std::size_t>(kernel_.reactions[change.reaction].law.factors.size(), 1);
        const auto amount = static_cast<float>(std::abs(change.amount));
        const float weight = amount * static_cast<float>(order);
        const float* const rates = kernel_.first[change.reaction];
        const float* const slopes = kernel_.later[change.reaction];
        if (!were_probed) {
          add_row(weight, rates, flux);
          continue;
        }
        fill(flux, [=](std::size_t lane) HWY_ATTR {
          return at(flux, lane) + hn::Max(all(weight) * at(rates, lane), all(amount) * at(slopes, lane));
        });
      }
      const float* const row = kernel_.start[species];
      const float fewest = role.fewest;
      fill(pace, [=](std::size_t lane) HWY_ATTR {
        // A species that nothing can change just now may be as scarce as it likes.
        const Reals if_scarce = hn::IfThenElseZero(at(flux, lane) > all(0), all(too_fast));
        const Reals own = hn::IfThenElse(at(row, lane) < all(fewest), if_scarce, at(flux, lane) / at(row, lane));
        return hn::Max(at(pace, lane), own);
      });
    }
  }

  /// Cuts the time left into the fewest equal leaps that the pace allows. Returns whether any lane leaps.
  bool choose_lengths(bool were_probed) {
    find_paces(were_probed);
    std::size_t leaping = 0;
    for (std::size_t lane = 0, size = size_; lane < size; lane += lanes) {
      const Reals left = at(time_left(), lane);
      const Reals total = at(totals(), lane);
      const Reals needed = left * at(paces(), lane) * all(1 / LeapKernel::largest_turnover);
      // What is no number fails both comparisons.
      auto leaps = hn::And(needed < all(LeapKernel::most_leaps), total < all(1e30F));
      if (were_probed) leaps = hn::And(leaps, at(lengths(), lane) > all(0));
      const Reals pieces = hn::Max(hn::Ceil(hn::IfThenElseZero(leaps, needed)), all(1));
      // Rounded so that the lengths add up exactly.
      const Reals length = left - (left - left / pieces);
      leaps = hn::And(leaps, total * length >= all(LeapKernel::fewest_events));
      hn::Store(hn::IfThenElseZero(leaps, length), reals, lengths() + lane);
      leaping += hn::CountTrue(reals, leaps);
    }
    return leaping > 0;
  }

  /// How far a species may move in a leap: its drift, 5 standard deviations, a few events, and what a float resolves.
  void find_reach(std::size_t species, float* reach) {
    const LeapKernel::Role& role = kernel_.roles[species];
    float* const drift = spare(1);
    float* const variance = spare(2);
    fill_with(drift, 0);
    fill_with(variance, 0);
    for (const LeapKernel::Change& change : role.changes) {
      const auto amount = static_cast<float>(change.amount);
      add_row(amount, kernel_.first[change.reaction], drift);
      add_row(amount * amount, kernel_.first[change.reaction], variance);
    }
    const float* const row = kernel_.start[species];
    const float* const length = lengths();
    const float few_events = 4 * role.largest_change;
    fill(reach, [=](std::size_t lane) HWY_ATTR {
      const Reals spread = at(variance, lane) * at(length, lane);
      return hn::IfThenElseZero(spread > all(0), hn::Abs(at(drift, lane)) * at(length, lane) +
                                                     all(5) * hn::Sqrt(spread) + all(few_events) +
                                                     at(row, lane) * all(0x1p-20F));
    });
  }

  /// Tries the formulas at both ends of a species' reach, and adds the slope times the count to `later`. A formula that
  /// switches off within the reach, or is far from straight there, allows no leap.
  void probe_formulas(std::size_t species) {
    if (kernel_.roles[species].formulas.empty()) return;
    float* const reach = spare(0);
    find_reach(species, reach);
    const float* const row = kernel_.start[species];
    const float* const length = lengths();
    float* const stage = kernel_.stage[species];
    float* const above = spare(1);
    float* const below = spare(2);
    for (const std::size_t index : kernel_.roles[species].formulas) {
      fill(stage, [=](std::size_t lane) HWY_ATTR { return at(row, lane) + at(reach, lane); });
      evaluate_on_trial(index, above);
      fill(stage, [=](std::size_t lane) HWY_ATTR { return hn::Max(at(row, lane) - at(reach, lane), all(0)); });
      evaluate_on_trial(index, below);
      const float* const rates = kernel_.first[index];
      float* const slopes = kernel_.later[index];
      fill(slopes, [=](std::size_t lane) HWY_ATTR {
        const Reals high = at(above, lane);
        const Reals low = at(below, lane);
        const Reals middle = at(rates, lane);
        const Reals largest = hn::Max(hn::Max(high, low), middle);
        const auto is_smooth = hn::And(hn::Abs(high + low - middle - middle) <= all(0.25F) * largest,
                                       hn::Min(hn::Min(high, low), middle) > all(0));
        const auto is_negligible = largest * at(length, lane) < all(1e-6F);
        const auto allows_leap = hn::And(hn::Or(is_smooth, is_negligible), high + low < all(1e30F));
        const Reals slope = hn::Abs(high - low) / hn::Max(at(reach, lane) + at(reach, lane), all(1));
        return hn::IfThenElse(allows_leap, at(slopes, lane) + slope * at(row, lane), all(too_fast));
      });
    }
    copy_row(row, stage);
  }

  void leap() {
    find_corrections();
    draw_words();
    const float* const length = lengths();
    float* const means = spare(0);
    for (std::size_t index = 0; index < reaction_count(); ++index) {
      const float* const first = kernel_.first[index];
      fill(means, [=](std::size_t lane) HWY_ATTR { return all(0.5F) * at(first, lane) * at(length, lane); });
      draw_events(means, kernel_.events[index]);
    }
    fire(0);
    stage_counts();
    for (std::size_t index = 0; index < reaction_count(); ++index) {
      const float* const correction = kernel_.correction[index];
      evaluate_on_trial(index, means);
      fill(means,
           [=](std::size_t lane) HWY_ATTR { return (at(means, lane) + at(correction, lane)) * at(length, lane); });
      draw_events(means, kernel_.events[reaction_count() + index]);
    }
    fire(reaction_count());
  }

  /// What the second draw adds to a(x'), for a whole step: (-2 k1 - 4 k2 + 2 k3 + k4)/6.
  void find_corrections() {
    constexpr std::array<float, 3> shares{0.5F, 0.5F, 1};
    constexpr std::array<float, 3> weights{-2 / 3.0F, 1 / 3.0F, 1 / 6.0F};
    for (std::size_t number = 0; number < shares.size(); ++number) {
      set_stage(number == 0 ? kernel_.first : kernel_.later, shares[number]);
      for (std::size_t index = 0; index < reaction_count(); ++index) {
        float* const rates = kernel_.later[index];
        float* const sum = kernel_.correction[index];
        evaluate_on_trial(index, rates);
        const float* const before = number == 0 ? kernel_.first[index] : sum;
        const float kept = number == 0 ? -1 / 3.0F : 1;
        const float weight = weights[number];
        fill(sum,
             [=](std::size_t lane) HWY_ATTR { return all(kept) * at(before, lane) + all(weight) * at(rates, lane); });
      }
    }
  }

  /// To where some propensities lead from the start, in a share of the leap.
  void set_stage(const Rows<float>& propensities, float share) {
    const float* const length = lengths();
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      if (kernel_.roles[species].fewest == 0) continue;
      const float* before = kernel_.start[species];
      for (const LeapKernel::Change& change : kernel_.roles[species].changes) {
        const float* const rates = propensities[change.reaction];
        const float weight = share * static_cast<float>(change.amount);
        fill(kernel_.stage[species], [=](std::size_t lane) HWY_ATTR {
          return at(before, lane) + all(weight) * at(rates, lane) * at(length, lane);
        });
        before = kernel_.stage[species];
      }
    }
  }

  /// Every lane leaps in every round until it is done, so the round is a site's own count of its leaps.
  void draw_words() {
    const RandomKey key{randomness_.key.low + round_, randomness_.key.high + randomness_.attempt};
    const Words base = hn::Set(words, static_cast<std::uint32_t>(stretch_.global));
    for (std::size_t lane = 0, size = size_; lane < size; lane += lanes) {
      WordBlock state = philox(key, base + hn::Load(words, offsets() + lane),
                               static_cast<std::uint32_t>(stretch_.global >> 32), randomness_.step);
      for (std::size_t row = 0, rows = 2 * reaction_count(); row < rows; ++row)
        hn::Store(next_word(state), words, kernel_.events[row] + lane);
    }
  }

  /// A mean that is too large, or no number, gives more events than `fire` accepts.
  void draw_events(float* means, std::uint32_t* events) {
    const float* const length = lengths();
    fill(means, [=](std::size_t lane) HWY_ATTR {
      const Reals mean = at(means, lane);
      const Reals bounded = hn::IfThenElse(mean < all(poisson::largest_mean), mean, all(poisson::largest_mean));
      return hn::IfThenElseZero(hn::And(at(length, lane) > all(0), bounded > all(0)), bounded);
    });
    poisson::draw(means, randomness_.dither, size_, events, spare(1));
  }

  /// Gives up the leap of a lane whose count falls below 0 or passes max_count. While no more than max_count particles
  /// come and go, either leaves a word above max_count.
  void fire(std::size_t first_row) {
    float* const length = lengths();
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      const std::span<const LeapKernel::Change> changes = kernel_.roles[species].changes;
      std::uint32_t* const row = kernel_.lane_counts[species];
      for (std::size_t lane = 0, size = size_; lane < size; lane += lanes) {
        Words count = hn::Load(words, row + lane);
        Reals moved = all(0);
        for (const LeapKernel::Change& change : changes) {
          const Ints events = at(kernel_.events[first_row + change.reaction], lane);
          count += hn::Set(words, static_cast<std::uint32_t>(change.amount)) * hn::BitCast(words, events);
          moved += all(static_cast<float>(std::abs(change.amount))) * hn::ConvertTo(reals, events);
        }
        const Words kept = hn::Min(count, hn::Set(words, max_count));
        const auto fits = hn::And(hn::RebindMask(reals, kept == count), moved <= all(max_count));
        hn::Store(kept, words, row + lane);
        hn::Store(hn::IfThenElseZero(fits, at(length, lane)), reals, length + lane);
      }
    }
  }

  /// Of the time left, in which so many events are expected. It reaches 1 in at most ten attempts.
  float interlude_share(float events) const {
    if (!(events > 2 * LeapKernel::first_interlude)) return 1;
    const float first = std::max(LeapKernel::first_interlude / events, 1 / LeapKernel::most_leaps);
    return std::min(std::ldexp(first, 2 * static_cast<int>(randomness_.attempt)), 1.0F);
  }

  /// Writes back the lanes that have leapt, and keeps those that have time left.
  void store_sites() {
    std::uint32_t* const chosen = offsets();
    float* const left = time_left();
    const float* const length = lengths();
    std::size_t done = 0;
    for (std::size_t lane = 0, size = size_; lane < size; lane += lanes)
      done += hn::CountTrue(reals, hn::And(at(length, lane) == at(left, lane), at(length, lane) > all(0)));
    if (done == size_ && is_contiguous()) {
      for (std::size_t species = 0; species < counts_.size(); ++species)
        std::copy_n(kernel_.lane_counts[species], size_, counts_[species] + chosen[0]);
      std::fill_n(kernel_.is_taken.begin() + chosen[0], size_, 1);
      if (is_first_round()) taken_ += static_cast<Index>(size_);
      size_ = 0;
      return;
    }
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      const Count* const from = kernel_.lane_counts[species];
      Count* const to = counts_[species];
      for (std::size_t lane = 0; lane < size_; ++lane)
        to[chosen[lane]] = length[lane] > 0 ? from[lane] : to[chosen[lane]];
    }
    std::size_t kept = 0;
    for (std::size_t lane = 0; lane < size_; ++lane) {
      const float events = totals()[lane] * left[lane];
      if (is_first_round()) {
        if (length[lane] == 0 && !(events > LeapKernel::busy_events)) continue;
        kernel_.is_taken[chosen[lane]] = 1;
        ++taken_;
      }
      if (length[lane] == 0) {
        kernel_.interludes.push_back({chosen[lane], left[lane], left[lane] - left[lane] * interlude_share(events)});
        continue;
      }
      chosen[kept] = chosen[lane];
      left[kept] = left[lane] - length[lane];
      kept += left[kept] > 0 ? 1 : 0;
    }
    size_ = kept;
  }

  LeapKernel& kernel_;
  const LeapKernel::Randomness& randomness_;
  const Stretch& stretch_;
  std::span<const float* const> terms_;
  std::span<Count* const> counts_;
  std::size_t size_ = 0;  ///< Lanes in use.
  std::uint32_t round_ = 0;
  Index taken_ = 0;  ///< Sites.
};

}  // namespace leaping

Index leap_stretch(LeapKernel& kernel, const LeapKernel::Randomness& randomness, const Stretch& stretch,
                   std::span<const float* const> terms, std::span<Count* const> counts) {
  leaping::StretchLeaps leaps(kernel, randomness, stretch, terms, counts);
  if (randomness.attempt == 0) return leaps.start();
  leaps.resume();
  return 0;
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
