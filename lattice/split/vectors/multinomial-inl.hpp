// Multinomial::draw, with one site in each lane.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include <limits>

#include "lattice/random/vector_random-inl.hpp"
#include "lattice/split/vectors/compress-inl.hpp"
#include "lattice/split/vectors/look_up.hpp"
#include "lattice/split/vectors/multinomial.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::split::HWY_NAMESPACE {

/// One call of Multinomial::draw. It takes many short passes, which overlap better in the CPU than one long.
class MultinomialDraw {
 public:
  MultinomialDraw(const Multinomial& law, const Stretch& stretch)
      : law_(law), first_site_(stretch.global), size_(stretch.size) {}

  void run(Count* counts, const Multinomial::OutcomeRows& drawn) {
    const Words fewest = hn::Set(word, law_.fewest);
    const Words most = hn::Set(word, std::numeric_limits<std::int32_t>::max());  // Only a failed run holds more.
    for (std::size_t site = 0; site < size_; site += width) {
      const Words count = hn::LoadU(word, counts + site);
      const auto takes_part = hn::AndNot(count < fewest, hn::FirstN(word, std::min(size_ - site, width)));
      const Words trials = hn::IfThenElseZero(takes_part, hn::Min(count, most));
      hn::Store(trials, word, &trials_[site]);
      hn::StoreU(count - trials, word, counts + site);
      if (hn::AllFalse(word, takes_part)) continue;
      // Until it is drawn, an outcome's row holds the word that leads its inversion.
      const WordBlock block = random_block(law_.offsets != nullptr ? hn::Load(word, law_.offsets + site)
                                                                   : hn::Iota(word, static_cast<std::uint32_t>(site)),
                                           0);
      hn::Store(block.a, word, drawn[0] + site);
      hn::Store(block.b, word, drawn[1] + site);
      hn::Store(block.c, word, drawn[2] + site);
      hn::Store(block.d, word, drawn[3] + site);
    }
    for (outcome_ = 0; outcome_ < Multinomial::outcomes; ++outcome_) {
      chance_ = law_.chances[outcome_];
      Count* const row = drawn[outcome_];
      std::size_t waiting = sort_sites();
      invert(row);
      for (std::uint64_t attempt = 0; waiting > 0; ++attempt) waiting = attempt_listed(attempt, waiting, row);
      for (std::size_t site = 0, size = size_; site < size; site += width)
        hn::Store(hn::Load(word, &trials_[site]) - hn::Load(word, row + site), word, &trials_[site]);
    }
    for (std::size_t site = 0, size = size_; site < size; site += width)
      hn::StoreU(hn::LoadU(word, counts + site) + hn::Load(word, &trials_[site]), word, counts + site);
  }

 private:
  static constexpr WordTag word{};
  static constexpr IntTag whole{};
  static constexpr RealTag real{};
  static constexpr std::size_t width = hn::MaxLanes(word);
  static constexpr std::size_t row_size = Stretch::longest + 16;
  static constexpr std::size_t chunk = 128;  ///< Attempts in flight.
  /// Inversion serves while the chance of no success is at least exp(-this). Beyond, the mean is over 23.
  static constexpr float steepest_decay = 32;
  static constexpr std::size_t most_terms = 128;
  static constexpr auto reciprocals = [] {
    std::array<float, most_terms> table{};
    for (std::size_t k = 0; k < most_terms; ++k) table[k] = 1 / static_cast<float>(k + 1);
    return table;
  }();

  static HWY_INLINE Reals all(float value) { return hn::Set(real, value); }
  static HWY_INLINE Reals as_reals(Words values) { return hn::ConvertTo(real, hn::BitCast(whole, values)); }
  static HWY_INLINE Reals leading_bits(Words random) { return as_reals(hn::ShiftRight<8>(random)) * all(0x1p-24F); }

  /// The uniform number that begins with a word's leading 24 bits.
  static double full_uniform(std::uint32_t leading, std::uint32_t further) {
    return to_uniform(std::uint64_t{leading >> 8} << 40 | std::uint64_t{further} << 8);
  }

  /// exp(-x) for x up to 80, to 4e-7 relative.
  static HWY_INLINE Reals decayed(Reals x) {
    const Reals shifted = x * all(1.44269504F) + all(0x1.8p23F);  // Its low bits are the nearest whole number.
    const Reals halvings = shifted - all(0x1.8p23F);
    const Reals r = halvings * all(0.693359375F) - x - halvings * all(2.12194440e-4F);
    const Reals square = r * r;
    const Reals upper = all(1.0F / 24) + r * all(1.0F / 120) + square * all(1.0F / 720);
    const Reals series = all(1) + r + square * (all(0.5F) + r * all(1.0F / 6) + square * upper);
    return hn::BitCast(real, hn::BitCast(word, series) - hn::ShiftLeft<23>(hn::BitCast(word, shifted)));
  }

  static HWY_INLINE std::uint32_t lanes_of(hn::Mask<RealTag> mask) {
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(real, mask, bits.data());
    return bits[0] | std::uint32_t{bits[1]} << 8;
  }

  HWY_INLINE WordBlock random_block(Words offsets, std::uint64_t tag) const {
    return philox(law_.key, hn::Set(word, static_cast<std::uint32_t>(first_site_)) + offsets,
                  static_cast<std::uint32_t>((first_site_ | tag) >> 32), law_.step);
  }

  /// Sets `decays_` to -log(chance of no success) where inversion serves, and else to -1. Lists the sites that are
  /// left to rejection, and returns their number.
  std::size_t sort_sites() {
    const float* const by_site = chance_.by_site;
    Reals chance = all(static_cast<float>(chance_.everywhere));
    Reals decay_of_one = to_exponentials(chance);
    std::size_t listed = 0;
    for (std::size_t site = 0, size = size_; site < size; site += width) {
      const Words trials = hn::Load(word, &trials_[site]);
      const auto has_trials = as_reals(trials) > hn::Zero(real);
      if (by_site != nullptr && !hn::AllFalse(real, has_trials)) {
        chance = hn::Load(real, by_site + site);
        decay_of_one = to_exponentials(chance);
      }
      const Reals decay = as_reals(trials) * decay_of_one;
      const auto is_large = hn::And(has_trials, decay > all(steepest_decay));
      hn::Store(hn::IfThenElse(hn::AndNot(is_large, has_trials), decay, all(-1)), real, &decays_[site]);
      if (hn::AllFalse(real, is_large)) continue;
      listed =
          list(is_large, listed, hn::Iota(word, static_cast<std::uint32_t>(site)), trials, hn::BitCast(word, chance));
    }
    return listed;
  }

  HWY_INLINE std::size_t list(hn::Mask<RealTag> chosen, std::size_t place, Words offsets, Words trials, Words chances) {
    const auto kept = hn::RebindMask(word, chosen);
    store_kept(offsets, kept, &listed_offsets_[place]);
    store_kept(trials, kept, &listed_trials_[place]);
    store_kept(chances, kept, &listed_chances_[place]);
    return place + hn::CountTrue(word, kept);
  }

  /// Takes one probability after another from a uniform number, and counts how often it stays positive.
  void invert(Count* row) {
    for (std::size_t site = 0, size = size_; site < size; site += width) {
      const Reals decay = hn::Load(real, &decays_[site]);
      hn::Store(hn::IfThenZeroElse(decay < hn::Zero(real), decayed(decay)), real, &first_terms_[site]);
    }
    const float* const by_site = chance_.by_site;
    Reals odds = all(static_cast<float>(chance_.everywhere / (1 - chance_.everywhere)));
    for (std::size_t site = 0, size = size_; site < size; site += width) {
      Reals term = hn::Load(real, &first_terms_[site]);
      const auto takes_part = term > hn::Zero(real);
      if (hn::AllFalse(real, takes_part)) {
        hn::Store(hn::Zero(word), word, row + site);
        continue;
      }
      if (by_site != nullptr) {
        const Reals chance = hn::IfThenElseZero(takes_part, hn::Load(real, by_site + site));
        odds = chance / (all(1) - chance);
      }
      // A sum errs by less than this. With it added, the sign of `left` is in doubt only between 0 and `doubt`.
      const Reals error = (hn::Load(real, &decays_[site]) + all(2)) * all(0x1p-19F);
      const Reals doubt = error + error;
      const Words random = hn::Load(word, row + site);
      Reals left = hn::IfThenElse(takes_part, leading_bits(random) + error, all(-1));
      const Reals scale = (as_reals(hn::Load(word, &trials_[site])) + all(1)) * odds;
      Words least_positive = hn::BitCast(word, all(1));
      Words negatives = hn::Zero(word);
      std::uint32_t terms = 0;
      for (bool goes_on = true; goes_on && terms < most_terms;) {
#pragma GCC unroll 4
        for (int turn = 0; turn < 4; ++turn, ++terms) {
          left -= term;
          least_positive = hn::Min(least_positive, hn::BitCast(word, left));
          negatives += hn::ShiftRight<31>(hn::BitCast(word, left));
          term *= scale * all(reciprocals[terms]) - odds;
        }
        const auto is_open = left >= doubt;
        term = hn::IfThenElseZero(is_open, term);  // Or it would sink to the slow denormal numbers.
        goes_on = !hn::AllFalse(real, is_open);
      }
      const Words successes = hn::Set(word, terms) - negatives;
      const auto is_doubtful = hn::BitCast(real, least_positive) < doubt;
      hn::Store(hn::IfThenElse(hn::RebindMask(word, is_doubtful), random, successes), word, row + site);
      if (HWY_UNLIKELY(!hn::AllFalse(real, is_doubtful))) invert_again(site, lanes_of(is_doubtful), row);
    }
  }

  HWY_NOINLINE void invert_again(std::size_t first, std::uint32_t doubtful, Count* row) const {
    for (; doubtful != 0; doubtful &= doubtful - 1) {
      const std::size_t site = first + std::countr_zero(doubtful);
      const std::size_t offset = law_.offsets != nullptr ? law_.offsets[site] : site;
      const RandomBlock further =
          law_.key.block((first_site_ + offset) | Multinomial::block_tag(outcome_, 0), law_.step);
      row[site] = invert_binomial(trials_[site], chance_.at(site), full_uniform(row[site], further[0]));
    }
  }

  /// One attempt of transformed rejection (BTRS, Hoermann 1993) for each listed site. The rejected stay listed.
  std::size_t attempt_listed(std::uint64_t attempt, std::size_t listed, Count* row) {
    const std::uint64_t tag = Multinomial::block_tag(outcome_, attempt);
    // Spare lanes get a harmless task.
    std::fill_n(&listed_offsets_[listed], 16, 0);
    hn::StoreU(hn::Set(word, 1000), word, &listed_trials_[listed]);
    hn::StoreU(hn::BitCast(word, all(0.5F)), word, &listed_chances_[listed]);
    std::size_t rejected = 0;
    for (std::size_t first = 0; first < listed; first += chunk) {
      const std::size_t size = std::min(chunk, listed - first);
      const std::uint32_t* offsets = &listed_offsets_[first];
      if (law_.offsets != nullptr) {
        look_up(law_.offsets, offsets, size, judging_bits_.data());
        offsets = judging_bits_.data();
      }
      for (std::size_t lane = 0; lane < size; lane += width) {
        const WordBlock block = random_block(hn::Load(word, offsets + lane), tag);
        hn::Store(hn::BitCast(whole, block.a), whole, &upper_bits_[lane]);
        hn::Store(hn::BitCast(whole, hn::ShiftRight<12>(block.b)), whole, &lower_bits_[lane]);
        hn::Store(block.c, word, &judging_bits_[lane]);
        hn::Store(block.d, word, &further_bits_[lane]);
      }
      propose(first, (size + width - 1) / width * width);
#pragma GCC unroll 4
      for (std::size_t lane = 0; lane < size; ++lane)
        row[listed_offsets_[first + lane]] = static_cast<Count>(proposals_[lane]);
      judge(first, size);
      for (std::size_t lane = 0; lane < size; lane += width) {
        const auto failed = hn::RebindMask(real, hn::Load(whole, &proposals_[lane]) < hn::Zero(whole));
        rejected = list(hn::And(failed, hn::FirstN(real, std::min(size - lane, width))), rejected,
                        hn::Load(word, &listed_offsets_[first + lane]), hn::Load(word, &listed_trials_[first + lane]),
                        hn::Load(word, &listed_chances_[first + lane]));
      }
    }
    return rejected;
  }

  /// Draws from the hat, in double precision. A proposal beyond the possible is -1.
  void propose(std::size_t first, std::size_t size) {
    const hn::CappedTag<double, 8> wide;
    const hn::Rebind<std::int32_t, decltype(wide)> narrow_whole;
    const hn::Rebind<std::uint32_t, decltype(wide)> narrow_word;
    const hn::Rebind<float, decltype(wide)> narrow;
    const auto of = [&](double value) HWY_ATTR { return hn::Set(wide, value); };
    const bool by_site = chance_.by_site != nullptr;
    const auto chances_at = [&, everywhere = of(chance_.everywhere)](std::size_t lane) HWY_ATTR {
      if (!by_site) return everywhere;
      return hn::PromoteTo(wide, hn::BitCast(narrow, hn::Load(narrow_word, &listed_chances_[first + lane])));
    };
    const auto trials_at = [&](std::size_t lane) HWY_ATTR {
      return hn::PromoteTo(wide, hn::BitCast(narrow_whole, hn::Load(narrow_word, &listed_trials_[first + lane])));
    };
    for (std::size_t lane = 0; lane < size; lane += hn::Lanes(wide)) {
      const auto p = chances_at(lane);
      const auto mean = trials_at(lane) * p;
      hn::Store(mean, wide, &means_[lane]);
      hn::Store(hn::Sqrt(mean * (of(1) - p)), wide, &deviations_[lane]);
      hn::Store(hn::DemoteTo(narrow, hn::Floor(mean + p) + of(0.5) - (mean + p)), narrow, &mode_excesses_[lane]);
    }
    for (std::size_t lane = 0; lane < size; lane += hn::Lanes(wide)) {
      const auto p = chances_at(lane);
      const auto u = hn::PromoteTo(wide, hn::Load(narrow_whole, &upper_bits_[lane])) * of(0x1p-32) +
                     (hn::PromoteTo(wide, hn::Load(narrow_whole, &lower_bits_[lane])) + of(0.5)) * of(0x1p-52);
      const auto mean = hn::Load(wide, &means_[lane]);
      const auto deviation = hn::Load(wide, &deviations_[lane]);
      const auto b = of(1.15) + of(2.53) * deviation;
      const auto a = of(0.0248) * b + (of(0.01) * p - of(0.0873));
      const auto edge = of(0.5) - hn::Abs(u);
      const auto k = hn::Floor(((a + a) / edge + b) * u + (mean + of(0.5)));
      const auto square = edge * edge;
      const auto height = (of(2.83) * b + of(5.1)) * deviation * square / (b * (a + b * square));
      const auto proposal = hn::IfThenElse(k > trials_at(lane), of(-1), hn::Max(k, of(-1)));
      hn::Store(hn::DemoteTo(narrow_whole, proposal), narrow_whole, &proposals_[lane]);
      hn::Store(height, wide, &heights_[lane]);
      hn::Store(hn::DemoteTo(narrow, height), narrow, &rounded_heights_[lane]);
      hn::Store(hn::DemoteTo(narrow, proposal + of(0.5) - (mean + p)), narrow, &excesses_[lane]);
    }
  }

  /// x log(x/mean) - excess, with excess = x - mean, and the change of Stirling's next term. Adds the most that its
  /// series can err by to `error`.
  static HWY_INLINE Reals deviance(Reals x, Reals mean, Reals excess, Reals& error) {
    const Reals s = excess / (x + mean);
    const Reals square = s * s;
    const Reals fourth = square * square;
    const Reals series = all(2.0F / 3) + square * all(2.0F / 5) + fourth * all(2.0F / 7);
    const Reals value = s * (excess + x * square * series);
    error += value * (all(1e-4F) + all(0.5F) * fourth * fourth);
    return value + excess / (all(24) * x * mean);
  }

  /// Sets to -1 each proposal whose probability, over the mode's, is below a uniform share of the hat's height.
  void judge(std::size_t first, std::size_t size) {
    for (std::size_t lane = 0; lane < size; lane += width) {
      const Words trials = hn::Load(word, &listed_trials_[first + lane]);
      const Reals chance = hn::BitCast(real, hn::Load(word, &listed_chances_[first + lane]));
      const Words successes = hn::BitCast(word, hn::Load(whole, &proposals_[lane]));
      const Reals mean = (as_reals(trials) + all(1)) * chance;
      const Reals other_mean = as_reals(trials) + all(1) - mean;
      const Reals excess = hn::Load(real, &excesses_[lane]);
      const Reals mode_excess = hn::Load(real, &mode_excesses_[lane]);
      Reals error = all(3e-4F);
      Reals surprise = deviance(as_reals(successes) + all(0.5F), mean, excess, error);
      surprise += deviance(as_reals(trials - successes) + all(0.5F), other_mean, hn::Neg(excess), error);
      surprise -= mode_excess * mode_excess / ((mean + mean) * (all(1) - chance));
      hn::Store(surprise - error, real, &least_surprises_[lane]);
      hn::Store(error, real, &errors_[lane]);
    }
    for (std::size_t lane = 0; lane < size; lane += width)
      hn::Store(decayed(hn::Min(hn::Load(real, &least_surprises_[lane]), all(80))), real, &largest_ratios_[lane]);
    for (std::size_t lane = 0; lane < size; lane += width) {
      const Ints proposal = hn::Load(whole, &proposals_[lane]);
      const Reals at_most = hn::Load(real, &largest_ratios_[lane]);
      const Reals at_least = at_most * (all(1) - all(2) * hn::Load(real, &errors_[lane]));
      const Reals share = leading_bits(hn::Load(word, &judging_bits_[lane]));
      const Reals height = hn::Load(real, &rounded_heights_[lane]);
      const auto fails = hn::Or(share * height > at_most, hn::RebindMask(real, proposal < hn::Zero(whole)));
      const auto is_doubtful = hn::AndNot(fails, (share + all(0x1p-24F)) * height > at_least);
      hn::Store(hn::IfThenElse(hn::RebindMask(whole, fails), hn::Set(whole, -1), proposal), whole, &proposals_[lane]);
      if (HWY_UNLIKELY(!hn::AllFalse(real, is_doubtful))) judge_again(first, lane, lanes_of(is_doubtful));
    }
  }

  HWY_NOINLINE void judge_again(std::size_t first, std::size_t first_lane, std::uint32_t doubtful) {
    for (; doubtful != 0; doubtful &= doubtful - 1) {
      const std::size_t lane = first_lane + std::countr_zero(doubtful);
      const double ratio = binomial_over_mode(listed_trials_[first + lane], chance_.at(listed_offsets_[first + lane]),
                                              static_cast<Count>(proposals_[lane]));
      if (full_uniform(judging_bits_[lane], further_bits_[lane]) * heights_[lane] > ratio) proposals_[lane] = -1;
    }
  }

  const Multinomial& law_;
  std::uint64_t first_site_;
  std::size_t size_;
  std::size_t outcome_ = 0;
  Multinomial::Chance chance_;

  // By site.
  alignas(64) std::array<Count, row_size> trials_;
  alignas(64) std::array<float, row_size> decays_, first_terms_;
  // By place in the list. The chances are the bits of floats.
  alignas(64) std::array<std::uint32_t, row_size> listed_offsets_, listed_trials_, listed_chances_;
  // By attempt in flight. An excess is k + 1/2 - (n + 1) p.
  alignas(64) std::array<std::int32_t, chunk> upper_bits_, lower_bits_, proposals_;
  alignas(64) std::array<std::uint32_t, chunk> judging_bits_, further_bits_;
  alignas(64) std::array<float, chunk> rounded_heights_, excesses_, mode_excesses_;
  alignas(64) std::array<float, chunk> least_surprises_, errors_, largest_ratios_;
  alignas(64) std::array<double, chunk> means_, deviations_, heights_;
};

void draw_multinomial(const Multinomial& law, const Stretch& stretch, Count* counts,
                      const Multinomial::OutcomeRows& drawn) {
  MultinomialDraw(law, stretch).run(counts, drawn);
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
