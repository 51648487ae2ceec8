// BusySites::leap, with one site in each lane.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include "lattice/random/portable_math.hpp"
#include "lattice/random/vector_random-inl.hpp"
#include "lattice/split/reactions/busy_sites.hpp"
#include "lattice/split/vectors/multinomial.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::split::HWY_NAMESPACE {

using namespace random::HWY_NAMESPACE;

/// One call of BusySites::leap.
class BusyLeap {
 public:
  BusyLeap(BusySites& sites, const RandomKey& key, Index first_site, std::size_t size)
      : sites_(sites), key_(key), first_site_(first_site), size_(size) {}

  bool run() {
    evaluate(sites_.counts, sites_.propensities);
    plan_lengths();
    set_boxes();
    bound_propensities();
    draw_numbers();
    const bool needs_attention = take_candidates();
    fire_certain_events();
    judge_doubtful_events();
    return needs_attention;
  }

 private:
  using Tag = hn::CappedTag<double, 8>;
  using Doubles = hn::Vec<Tag>;
  static constexpr Tag wide{};
  static constexpr hn::Rebind<std::int32_t, Tag> narrow_whole{};
  static constexpr std::size_t width = hn::MaxLanes(wide);

  static HWY_INLINE Doubles all(double value) { return hn::Set(wide, value); }
  static HWY_INLINE Doubles get(const double* place) { return hn::Load(wide, place); }
  static HWY_INLINE void put(Doubles values, double* place) { hn::Store(values, wide, place); }
  static std::int32_t* as_signed(Count* row) { return std::bit_cast<std::int32_t*>(row); }

  /// Sets each vector of a row to value(its first lane).
  template <typename Value>
  HWY_INLINE void fill(double* row, const Value& value) const {
    for (std::size_t lane = 0, size = size_; lane < size; lane += width) put(value(lane), row + lane);
  }

  HWY_NOINLINE void set(double* row, double value) const {
    fill(row, [=](std::size_t) HWY_ATTR { return all(value); });
  }

  HWY_NOINLINE void add(const double* from, double factor, double* to) const {
    fill(to, [=](std::size_t lane) HWY_ATTR { return get(to + lane) + all(factor) * get(from + lane); });
  }

  double* lengths() { return sites_.lane_values[0]; }  ///< In candidates; 0 where no leap is possible.
  double* totals() { return sites_.lane_values[1]; }
  double* doubts() { return sites_.lane_values[2]; }  ///< The sum of the margins.
  double* waits() { return sites_.lane_values[3]; }
  double* picks() { return sites_.lane_values[4]; }
  double* spare() { return sites_.lane_values[5]; }
  Count* certain() { return sites_.lane_words[4]; }

  HWY_NOINLINE void evaluate(const Rows<double>& counts, Rows<double>& propensities) const {
    for (std::size_t index = 0; index < sites_.reactions.size(); ++index) {
      const double* product = sites_.coefficients[index];
      for (const MassAction::Factor& factor : sites_.reactions[index].law.factors) {
        const double* const row = counts[factor.species];
        const auto offset = static_cast<double>(factor.offset);
        fill(propensities[index],
             [=](std::size_t lane) HWY_ATTR { return get(product + lane) * (get(row + lane) - all(offset)); });
        product = propensities[index];
      }
      if (product != propensities[index]) std::copy_n(product, size_, propensities[index]);
    }
  }

  /// A law of 0 stays so, even if its formula has no bound.
  HWY_NOINLINE void multiply(const double* factors, double* row) const {
    fill(row, [=](std::size_t lane) HWY_ATTR {
      return hn::IfThenElseZero(get(row + lane) > all(0), get(row + lane) * get(factors + lane));
    });
  }

  bool has_box(std::size_t species) const { return sites_.is_reactant[species] && sites_.largest_change[species] > 0; }

  /// As SiteProcess::plan_leap. Leaves in `most` how far one event may move a species: 0 if it is frozen.
  void plan_lengths() {
    double* const total = totals();
    double* const length = lengths();
    set(total, 0);
    for (std::size_t species = 0; species < sites_.largest_change.size(); ++species) set(sites_.most[species], 0);
    for (std::size_t index = 0; index < sites_.reactions.size(); ++index) {
      if (sites_.reactions[index].formula) multiply(sites_.formula_values[index], sites_.propensities[index]);
      add(sites_.propensities[index], 1, total);
      for (const SiteReaction::Change& change : sites_.reactions[index].changes) {
        if (has_box(change.species)) add(sites_.propensities[index], 1, sites_.most[change.species]);
      }
    }
    set(length, BusySites::longest_leap);
    for (std::size_t species = 0; species < sites_.largest_change.size(); ++species) {
      const double change = sites_.largest_change[species];
      const double* const counts = sites_.counts[species];
      double* const fluxes = sites_.most[species];
      if (!has_box(species)) continue;
      fill(length, [=](std::size_t lane) HWY_ATTR {
        const Doubles boxed = hn::Sqrt(get(counts + lane) * all(0.75 / change));
        const Doubles frozen = get(total + lane) / get(fluxes + lane);
        put(hn::IfThenElseZero(boxed > frozen, all(change)), fluxes + lane);
        return hn::Floor(hn::Min(get(length + lane), hn::Max(boxed, frozen)));
      });
    }
  }

  void set_boxes() {
    double* const length = lengths();
    for (std::size_t species = 0; species < sites_.largest_change.size(); ++species) {
      const double change = sites_.largest_change[species];
      const double* const counts = sites_.counts[species];
      double* const least = sites_.least[species];
      double* const most = sites_.most[species];
      fill(length, [=](std::size_t lane) HWY_ATTR {
        const Doubles count = get(counts + lane);
        const Doubles reach = get(length + lane) * get(most + lane);
        put(hn::Max(count - reach, all(0)), least + lane);
        put(count + reach, most + lane);
        return hn::IfThenElseZero(count + get(length + lane) * all(change) <= all(max_count), get(length + lane));
      });
    }
  }

  /// Sets the floors and margins, and the least rate of candidates that leaves each certain event a chance of at most
  /// 1/2, as Multinomial asks.
  void bound_propensities() {
    evaluate(sites_.least, sites_.floors);
    evaluate(sites_.most, sites_.margins);
    for (std::size_t lane = 0; sites_.has_formulas && lane < size_; ++lane) {
      if (lengths()[lane] >= BusySites::shortest_leap) sites_.bound_formulas(lane);
    }
    double* const largest = spare();
    double* const least_rate = sites_.least_rate[0];
    for (double* row : {largest, least_rate, doubts()}) set(row, 0);
    for (std::size_t index = 0; index < sites_.reactions.size(); ++index) {
      double* const floors = sites_.floors[index];
      if (sites_.reactions[index].formula) {
        multiply(sites_.formula_floors[index], floors);
        multiply(sites_.formula_ceilings[index], sites_.margins[index]);
      }
      for (const SiteReaction::Change& change : sites_.reactions[index].changes) {
        if (!has_box(change.species)) continue;
        const double* const least = sites_.least[change.species];
        const double* const most = sites_.most[change.species];
        fill(floors, [=](std::size_t lane) HWY_ATTR {  // What changes a frozen species is always in doubt.
          return hn::IfThenElseZero(get(least + lane) < get(most + lane), get(floors + lane));
        });
      }
      fill(largest, [=](std::size_t lane) HWY_ATTR { return hn::Max(get(largest + lane), get(floors + lane)); });
      add(sites_.margins[index], 1, least_rate);
      add(floors, -1, sites_.margins[index]);
      add(sites_.margins[index], 1, doubts());
    }
    add(largest, 1, least_rate);
  }

  void draw_numbers() {
    const WordTag word;
    const std::array rows{sites_.lane_words[0], sites_.lane_words[1], sites_.lane_words[2], sites_.lane_words[3]};
    const std::size_t size = (size_ + hn::Lanes(word) - 1) / hn::Lanes(word) * hn::Lanes(word);
    for (std::size_t lane = 0; lane < size; lane += hn::Lanes(word)) {
      const Words site =
          hn::Set(word, static_cast<std::uint32_t>(first_site_)) + hn::Load(word, sites_.offsets[0] + lane);
      // The steps of the Multinomials count from 0.
      const WordBlock block = philox(key_, site, static_cast<std::uint32_t>(first_site_ >> 32), ~std::uint64_t{0});
      hn::Store(block.a, word, rows[0] + lane);
      hn::Store(block.b, word, rows[1] + lane);
      hn::Store(block.c, word, rows[2] + lane);
      hn::Store(block.d, word, rows[3] + lane);
    }
    double* const wait = waits();
    double* const pick = picks();
    for (std::size_t lane = 0; lane < size; ++lane)
      wait[lane] = to_exponential(to_uniform(join_words(rows[0][lane], rows[1][lane])));
    for (std::size_t lane = 0; lane < size; ++lane) pick[lane] = to_uniform(join_words(rows[2][lane], rows[3][lane]));
  }

  /// Counts the candidates before the first in doubt, and picks a point among the margins for that one, or -1 if the
  /// leap ends earlier. Leaves in `totals` the rate of the candidates that are not in doubt.
  bool take_candidates() {
    bool needs_attention = false;
    for (std::size_t lane = 0; lane < size_; lane += width) {
      const Doubles rate = get(sites_.rate[0] + lane);
      const Doubles least_rate = get(sites_.least_rate[0] + lane);
      const Doubles doubt = get(doubts() + lane);
      const Doubles total = get(totals() + lane);
      const auto can_leap =
          hn::And(hn::And(total > all(0), total + least_rate < all(1e15)),
                  hn::And(get(lengths() + lane) >= all(BusySites::shortest_leap), doubt * all(16) <= least_rate));
      const auto leaps = hn::And(can_leap, hn::And(least_rate <= rate, rate <= least_rate + least_rate));
      const Doubles need =
          hn::IfThenElse(can_leap, all(BusySites::Need::new_rate), all(BusySites::Need::single_events));
      put(hn::IfThenZeroElse(leaps, need), sites_.need[0] + lane);

      // The gap is geometric: -log(1 - doubt/rate) = 2 atanh(s).
      const Doubles s = doubt / (rate + rate - doubt);
      const Doubles z = s * s;
      const Doubles decay = s * (all(2) + z * (all(2.0 / 3) + z * (all(2.0 / 5) + z * all(2.0 / 7))));
      const Doubles gap = get(waits() + lane) / hn::Abs(decay);
      const Doubles left = get(sites_.candidates_left[0] + lane);
      const Doubles length = hn::IfThenElseZero(leaps, hn::Min(get(lengths() + lane), left));
      const auto ends_in_doubt = hn::And(leaps, gap < length);
      const Doubles sure = hn::IfThenElse(ends_in_doubt, hn::Floor(gap), length);
      const Doubles still_left = left - sure - hn::IfThenElseZero(ends_in_doubt, all(1));
      hn::Store(hn::DemoteTo(narrow_whole, sure), narrow_whole, as_signed(certain()) + lane);
      put(hn::IfThenElse(ends_in_doubt, get(picks() + lane) * doubt, all(-1)), picks() + lane);
      put(still_left, sites_.candidates_left[0] + lane);
      put(rate - doubt, totals() + lane);
      const auto goes_on = hn::And(leaps, still_left > all(0));
      needs_attention |= !hn::AllFalse(wide, hn::AndNot(goes_on, hn::FirstN(wide, std::min(size_ - lane, width))));
    }
    return needs_attention;
  }

  void fire(std::size_t reaction, const double* times) {
    for (const auto& [species, amount] : sites_.reactions[reaction].changes) add(times, amount, sites_.counts[species]);
  }

  void fire_certain_events() {
    const hn::Rebind<float, Tag> narrow;
    double* const rest = totals();
    const Multinomial::OutcomeRows drawn{sites_.lane_words[0], sites_.lane_words[1], sites_.lane_words[2],
                                         sites_.lane_words[3]};
    for (std::size_t first = 0; first < sites_.reactions.size(); first += Multinomial::outcomes) {
      const std::size_t outcomes = std::min(Multinomial::outcomes, sites_.reactions.size() - first);
      Multinomial law{.key = key_, .step = first, .fewest = 1, .offsets = sites_.offsets[0]};
      for (std::size_t outcome = 0; outcome < outcomes; ++outcome) {
        const double* const floors = sites_.floors[first + outcome];
        float* const chances = sites_.chances[outcome];
        law.chances[outcome].by_site = chances;
        fill(rest, [=](std::size_t lane) HWY_ATTR {
          hn::Store(hn::DemoteTo(narrow, get(floors + lane) / get(rest + lane)), narrow, chances + lane);
          return get(rest + lane) - get(floors + lane);
        });
      }
      law.draw({.global = first_site_, .size = static_cast<Index>(size_)}, certain(), drawn);
      for (std::size_t outcome = 0; outcome < outcomes; ++outcome) {
        const std::int32_t* const times = as_signed(drawn[outcome]);
        fill(spare(),
             [=](std::size_t lane) HWY_ATTR { return hn::PromoteTo(wide, hn::Load(narrow_whole, times + lane)); });
        fire(first + outcome, spare());
      }
    }
  }

  /// The candidate is an event if its pick lies in the part of a margin that is below the present propensity.
  void judge_doubtful_events() {
    evaluate(sites_.counts, sites_.propensities);
    double* const pick = picks();
    for (std::size_t index = 0; index < sites_.reactions.size(); ++index) {
      const double* const propensities = sites_.propensities[index];
      const double* const floors = sites_.floors[index];
      const double* const margins = sites_.margins[index];
      if (sites_.reactions[index].formula) {
        for (std::size_t lane = 0; lane < size_; ++lane) {
          if (pick[lane] >= 0 && pick[lane] < margins[lane]) sites_.evaluate_formula(index, lane);
        }
        multiply(sites_.formula_values[index], sites_.propensities[index]);
      }
      fill(spare(), [=](std::size_t lane) HWY_ATTR {
        const Doubles point = get(pick + lane);
        const Doubles margin = get(margins + lane);
        put(hn::IfThenElse(point >= margin, point - margin, all(-1)), pick + lane);
        // Outside its own margin a formula has an old value.
        const auto is_picked = hn::And(point >= all(0), point < margin);
        return hn::IfThenElseZero(hn::And(is_picked, point < get(propensities + lane) - get(floors + lane)), all(1));
      });
      fire(index, spare());
    }
  }

  BusySites& sites_;
  RandomKey key_;
  Index first_site_;
  std::size_t size_;
};

bool leap_busy_sites(BusySites& sites, const RandomKey& key, Index first_site, std::size_t size) {
  return BusyLeap(sites, key, first_site, size).run();
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
