// ReactionKernel::run, with one site in each lane.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include <limits>

#include "lattice/random/vector_random-inl.hpp"
#include "lattice/split/reactions/reaction_kernel.hpp"
#include "lattice/split/vectors/compress-inl.hpp"
#include "lattice/split/vectors/look_up.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::split::HWY_NAMESPACE {

constexpr RealTag reals;
constexpr WordTag words;
constexpr IntTag ints;
constexpr std::size_t lanes = hn::MaxLanes(words);
constexpr float finished = std::numeric_limits<float>::infinity();

/// sum = before + propensity, with no `before` for the first reaction.
template <int known_order, bool by_site>
HWY_INLINE void add_propensity_of_order(const MassAction& law, std::span<const float* const> counts,
                                        const float* site_factors, std::size_t size, const float* before, float* sum) {
  const Reals rate = hn::Set(reals, static_cast<float>(law.coefficient));
  std::array<const float*, known_order + 1> rows{};
  for (int index = 0; index < known_order; ++index) rows[index] = counts[law.factors[index].species];
  const Reals second_offset = hn::Set(reals, known_order == 2 ? static_cast<float>(law.factors[1].offset) : 0);
  const std::span<const MassAction::Factor> further = std::span(law.factors).subspan(known_order);
  for (std::size_t lane = 0; lane < size; lane += lanes) {
    Reals propensity = rate;
    if constexpr (by_site) propensity *= hn::Max(hn::LoadU(reals, site_factors + lane), hn::Zero(reals));
    if constexpr (known_order >= 1) propensity *= hn::Load(reals, rows[0] + lane);
    if constexpr (known_order == 2) {
      propensity *= hn::Load(reals, rows[1] + lane) - second_offset;
      for (const auto& [species, offset] : further) {
        propensity *= hn::Load(reals, counts[species] + lane) - hn::Set(reals, static_cast<float>(offset));
      }
    }
    hn::Store(before != nullptr ? hn::Load(reals, before + lane) + propensity : propensity, reals, sum + lane);
  }
}

template <bool by_site>
void add_mass_action(const MassAction& law, std::span<const float* const> counts, const float* site_factors,
                     std::size_t size, const float* before, float* sum) {
  if (law.factors.empty()) return add_propensity_of_order<0, by_site>(law, counts, site_factors, size, before, sum);
  if (law.factors.size() == 1) return add_propensity_of_order<1, by_site>(law, counts, site_factors, size, before, sum);
  add_propensity_of_order<2, by_site>(law, counts, site_factors, size, before, sum);
}

/// All of a propensity but its formula.
HWY_INLINE void add_law(const SiteReaction& reaction, const SiteRows& rows, std::size_t size, const float* before,
                        float* sum) {
  if (!reaction.site_term) return add_mass_action<false>(reaction.law, rows.counts, nullptr, size, before, sum);
  add_mass_action<true>(reaction.law, rows.counts, rows.terms[*reaction.site_term], size, before, sum);
}

/// One call of ReactionKernel::run. Each pass does one small thing to all lanes, so that reading the model's lists
/// costs nothing beside the arithmetic.
class StretchRun {
 public:
  StretchRun(ReactionKernel& kernel, const ReactionKernel::Randomness& randomness, const Stretch& stretch,
             float duration, std::span<Count* const> counts)
      : kernel_(kernel), randomness_(randomness), stretch_(stretch), duration_(duration), counts_(counts) {}

  void run() {
    HWY_ALIGN std::array<std::uint32_t, Stretch::longest / 4 + 144> scratch;
    const std::size_t found = find_candidates(
        site_bytes(randomness_.first, randomness_.step, stretch_.global, stretch_.size, scratch.data()));
    for (std::size_t first = 0; first < found; first += ReactionKernel::batch) {
      load_batch(kernel_.candidates[0] + first, std::min<std::size_t>(ReactionKernel::batch, found - first));
      for (bool first_event = true; size_ > 0; first_event = false) {
        sum_propensities();
        if (first_event) {
          draw_numbers<true>();
        } else {
          draw_numbers<false>();
        }
        const std::size_t running = pick_events();
        if (running > 0) {
          drop_surplus_events();
          apply_events();
        }
        if (running * 8 <= size_ * 5 && (running == 0 || size_ > lanes)) retire_finished();
      }
    }
  }

 private:
  float* elapsed() { return kernel_.lane_reals[0]; }
  float* picks() { return kernel_.lane_reals[1]; }
  float* unit_waits() { return kernel_.lane_reals[2]; }
  std::uint32_t* offsets() { return kernel_.lane_words[4]; }

  void add_propensity(const SiteReaction& reaction, const SiteRows& rows, std::size_t size, const float* before,
                      float* sum) {
    if (!reaction.formula) return add_law(reaction, rows, size, before, sum);
    float* const own = kernel_.one_propensity[0];
    add_law(reaction, rows, size, nullptr, own);
    reaction.formula->multiply(rows, {own, size});
    for (std::size_t lane = 0; lane < size; lane += lanes) {
      const Reals propensity = hn::Load(reals, own + lane);
      hn::Store(before != nullptr ? hn::Load(reals, before + lane) + propensity : propensity, reals, sum + lane);
    }
  }

  /// Lists the sites that may have an event: the chance 1 - exp(-a t) is below a t. A site's byte leads the random
  /// word of its first wait, and is listed above its offset.
  std::size_t find_candidates(const std::uint8_t* leading) {
    const auto size = static_cast<std::size_t>(stretch_.size);
    Words fullest = hn::Zero(words);
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      const Count* row = counts_[species];
      float* converted = kernel_.stretch_counts[species];
      for (std::size_t site = 0; site < size; site += lanes) {
        const Words count = hn::LoadU(words, row + site);
        fullest = hn::Max(fullest, count);
        hn::Store(hn::ConvertTo(reals, hn::BitCast(ints, count)), reals, converted + site);
      }
    }
    float* total = kernel_.stretch_total[0];
    const float* before = nullptr;
    for (const SiteReaction& reaction : kernel_.reactions) {
      add_propensity(reaction, {kernel_.stretch_count_rows, kernel_.stretch_terms}, size, before, total);
      before = total;
    }
    if (hn::GetLane(hn::MaxOfLanes(words, fullest)) > ReactionKernel::most_particles) set_full_sites_aside(total);
    if (!kernel_.skipped.empty()) skip_sites(total);

    const hn::Rebind<std::uint8_t, WordTag> narrow;
    const Reals duration = hn::Set(reals, 256 * duration_);
    std::fill_n(total + size, lanes, -1.0F);
    std::uint32_t* candidates = kernel_.candidates[0];
    std::size_t found = 0;
    Words offset = hn::Iota(words, 0);
    for (std::size_t site = 0; site < size; site += lanes, offset += hn::Set(words, lanes)) {
      const Words byte = hn::PromoteTo(words, hn::LoadU(narrow, leading + site));
      const auto quiet = hn::ConvertTo(reals, hn::BitCast(ints, byte)) >= hn::Load(reals, total + site) * duration;

      const auto kept = hn::RebindMask(words, hn::Not(quiet));
      store_kept(offset | hn::ShiftLeft<24>(byte), kept, candidates + found);
      found += hn::CountTrue(words, kept);
    }
    std::fill_n(candidates + found, 16, 0);
    return found;
  }

  void set_full_sites_aside(float* total) {
    for (Index site = 0; site < stretch_.size; ++site) {
      if (std::ranges::any_of(counts_, [&](const Count* row) { return row[site] > ReactionKernel::most_particles; })) {
        kernel_.set_aside.push_back({site, 0});
        total[site] = -1;
      }
    }
  }

  void skip_sites(float* total) {
    const std::span<const std::uint8_t> skipped = kernel_.skipped;
    for (std::size_t site = 0; site < skipped.size(); ++site) total[site] = skipped[site] != 0 ? -1 : total[site];
    std::erase_if(kernel_.set_aside, [&](const ReactionKernel::SetAside& site) { return skipped[site.offset] != 0; });
  }

  void load_batch(const std::uint32_t* candidates, std::size_t size) {
    size_ = size;
    const Words base = hn::Set(words, static_cast<std::uint32_t>(stretch_.global));
    for (std::size_t lane = 0; lane < size; lane += lanes) {
      const Words offset = hn::Load(words, candidates + lane) & hn::Set(words, 0xFFFFFF);
      hn::Store(hn::BitCast(reals, hn::Load(words, candidates + lane) ^ offset), reals, picks() + lane);
      hn::Store(offset, words, offsets() + lane);
      store_generator(
          philox(randomness_.later, base + offset, static_cast<std::uint32_t>(stretch_.global >> 32), randomness_.step),
          lane);
      hn::Store(hn::Zero(reals), reals, elapsed() + lane);
    }

    for (std::size_t species = 0; species < counts_.size(); ++species)
      look_up(kernel_.stretch_counts[species], offsets(), size, kernel_.lane_counts[species]);
    for (std::size_t term = 0; term < kernel_.stretch_terms.size(); ++term)
      look_up(kernel_.stretch_terms[term], offsets(), size, kernel_.lane_terms[term]);
    std::fill_n(elapsed() + size, lanes, finished);
  }

  HWY_INLINE void store_generator(const WordBlock& state, std::size_t lane) {
    hn::Store(state.a, words, kernel_.lane_words[0] + lane);
    hn::Store(state.b, words, kernel_.lane_words[1] + lane);
    hn::Store(state.c, words, kernel_.lane_words[2] + lane);
    hn::Store(state.d, words, kernel_.lane_words[3] + lane);
  }

  void sum_propensities() {
    for (std::size_t index = 0; index < kernel_.reactions.size(); ++index) {
      add_propensity(kernel_.reactions[index], {kernel_.lane_count_rows, kernel_.lane_term_rows}, size_,
                     index > 0 ? kernel_.cumulative[index] : nullptr, kernel_.cumulative[index + 1]);
    }
  }

  /// Each lane's next uniform, and its next wait at unit rate. Two short loops overlap better in the CPU than one long.
  template <bool first_event>
  void draw_numbers() {
    float* const chosen = picks();
    float* const waits = unit_waits();
    const std::array<std::uint32_t*, 4> generator{kernel_.lane_words[0], kernel_.lane_words[1], kernel_.lane_words[2],
                                                  kernel_.lane_words[3]};
    const Reals dither = hn::Set(reals, randomness_.dither);
    const std::size_t size = size_;
    for (std::size_t lane = 0; lane < size; lane += lanes) {
      WordBlock state{hn::Load(words, generator[0] + lane), hn::Load(words, generator[1] + lane),
                      hn::Load(words, generator[2] + lane), hn::Load(words, generator[3] + lane)};
      Words waiting = next_word(state);
      if constexpr (first_event)
        waiting = hn::BitCast(words, hn::Load(reals, chosen + lane)) | hn::ShiftRight<8>(waiting);
      hn::Store(to_uniforms(waiting, dither), reals, waits + lane);
      hn::Store(to_uniforms(next_word(state), dither), reals, chosen + lane);
      hn::Store(state.a, words, generator[0] + lane);
      hn::Store(state.b, words, generator[1] + lane);
      hn::Store(state.c, words, generator[2] + lane);
      hn::Store(state.d, words, generator[3] + lane);
    }
    for (std::size_t lane = 0; lane < size; lane += lanes)
      hn::Store(to_exponentials(hn::Load(reals, waits + lane)), reals, waits + lane);
  }

  /// Advances each lane's time, and picks a point below its total propensity, or -1 if the time is up.
  /// Returns the number of lanes still running.
  std::size_t pick_events() {
    const float* totals = kernel_.cumulative[kernel_.reactions.size()];
    const float* waits = unit_waits();
    float* const times = elapsed();
    float* const chosen = picks();
    const Reals duration = hn::Set(reals, duration_);
    std::size_t running = 0;
    for (std::size_t lane = 0, size = size_; lane < size; lane += lanes) {
      const Reals total = hn::Abs(hn::Load(reals, totals + lane));  // 0 times -1 is -0.
      Reals time = hn::Load(reals, times + lane);
      const auto too_busy = hn::AndNot(total <= hn::Set(reals, ReactionKernel::most_events), time < duration);
      if (HWY_UNLIKELY(!hn::AllFalse(reals, too_busy))) time = set_busy_lanes_aside(lane, totals);
      time += hn::Load(reals, waits + lane) / total;
      const auto fires = time < duration;
      hn::Store(time, reals, times + lane);
      hn::Store(hn::IfThenElse(fires, hn::Load(reals, chosen + lane) * total, hn::Set(reals, -1.0F)), reals,
                chosen + lane);
      running += hn::CountTrue(reals, fires);
    }
    return running;
  }

  HWY_NOINLINE Reals set_busy_lanes_aside(std::size_t first, const float* totals) {
    for (std::size_t lane = first; lane < first + lanes; ++lane) {
      if (totals[lane] <= ReactionKernel::most_events || !(elapsed()[lane] < duration_)) continue;
      kernel_.set_aside.push_back({offsets()[lane], elapsed()[lane]});
      elapsed()[lane] = finished;
    }
    return hn::Load(reals, elapsed() + first);
  }

  /// Thins each reaction to the rate of the half step in which its event falls.
  void drop_surplus_events() {
    const float* const times = elapsed();
    float* const chosen = picks();
    for (std::size_t index = 0; index < kernel_.reactions.size(); ++index) {
      const std::array<float, 2> shares = kernel_.kept_shares[index];
      if (shares[0] == 1 && shares[1] == 1) continue;
      const float* const starts = kernel_.cumulative[index];
      const float* const ends = kernel_.cumulative[index + 1];
      for (std::size_t lane = 0, size = size_; lane < size; lane += lanes) {
        const Reals share = hn::IfThenElse(hn::Load(reals, times + lane) < hn::Set(reals, 0.5F),
                                           hn::Set(reals, shares[0]), hn::Set(reals, shares[1]));
        const Reals start = hn::Load(reals, starts + lane);
        const Reals end = hn::Load(reals, ends + lane);
        const Reals pick = hn::Load(reals, chosen + lane);
        const auto is_surplus = hn::And(pick >= start + share * (end - start), pick < end);
        hn::Store(hn::IfThenElse(is_surplus, hn::Set(reals, -1.0F), pick), reals, chosen + lane);
      }
    }
  }

  template <std::size_t count>
  void apply_jumps(const ReactionKernel::Jump* jumps, float* row) {
    const float* chosen = picks();
    std::array<const float*, count> starts;
    std::array<Reals, count> amounts{};
    for (std::size_t jump = 0; jump < count; ++jump) {
      starts[jump] = kernel_.cumulative[jumps[jump].reaction];
      amounts[jump] = hn::Set(reals, jumps[jump].amount);
    }
    for (std::size_t lane = 0, size = size_; lane < size; lane += lanes) {
      const Reals pick = hn::Load(reals, chosen + lane);
      Reals sum = hn::Load(reals, row + lane);
#pragma GCC unroll 4
      for (std::size_t jump = 0; jump < count; ++jump)
        sum = hn::IfThenElse(pick >= hn::Load(reals, starts[jump] + lane), sum + amounts[jump], sum);
      hn::Store(sum, reals, row + lane);
    }
  }

  void apply_events() {
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      float* row = kernel_.lane_counts[species];
      std::span<const ReactionKernel::Jump> jumps = kernel_.jumps[species];
      for (; jumps.size() >= 4; jumps = jumps.subspan(4)) apply_jumps<4>(jumps.data(), row);
      if (jumps.size() == 3) apply_jumps<3>(jumps.data(), row);
      if (jumps.size() == 2) apply_jumps<2>(jumps.data(), row);
      if (jumps.size() == 1) apply_jumps<1>(jumps.data(), row);
    }
  }

  /// Writes the finished lanes back to their sites, and moves the others to the start of their rows.
  void retire_finished() {
    const Reals duration = hn::Set(reals, duration_);
    const std::size_t size = size_;
    float* const times = elapsed();
    std::uint32_t* const done_sites = kernel_.lane_words[5];
    std::uint32_t* const done_counts = kernel_.lane_words[6];
    // Where each vector's running lanes go.
    std::array<std::uint16_t, ReactionKernel::batch / lanes + 1> places;
    const auto for_each_vector = [&](const auto& visit) HWY_ATTR {
      for (std::size_t lane = 0; lane < size; lane += lanes)
        visit(lane, hn::RebindMask(words, hn::Load(reals, times + lane) < duration), places[lane / lanes]);
    };
    const auto move = [](void* row, std::size_t lane, hn::Mask<WordTag> kept, std::size_t place) HWY_ATTR {
      auto* values = static_cast<std::uint32_t*>(row);
      store_kept(hn::Load(words, values + lane), kept, values + place);
    };
    std::size_t running = 0;
    const std::array<std::uint32_t*, 5> rows{kernel_.lane_words[0], kernel_.lane_words[1], kernel_.lane_words[2],
                                             kernel_.lane_words[3], offsets()};
    for_each_vector([&](std::size_t lane, hn::Mask<WordTag> kept, std::uint16_t& place) HWY_ATTR {
      place = static_cast<std::uint16_t>(running);
      store_kept(hn::Load(words, rows.back() + lane), hn::Not(kept), done_sites + lane - running);
#pragma GCC unroll 5
      for (std::uint32_t* row : rows) move(row, lane, kept, running);
      running += hn::CountTrue(words, kept);
    });
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      float* const counts = kernel_.lane_counts[species];
      for_each_vector([&](std::size_t lane, hn::Mask<WordTag> kept, std::size_t place) HWY_ATTR {
        const Words whole = hn::BitCast(words, hn::ConvertTo(ints, hn::Load(reals, counts + lane)));
        store_kept(whole, hn::Not(kept), done_counts + lane - place);
        move(counts, lane, kept, place);
      });
      if (kernel_.jumps[species].empty()) continue;
      Count* const row = counts_[species];
#pragma GCC unroll 4
      for (std::size_t lane = 0; lane < size - running; ++lane) row[done_sites[lane]] = done_counts[lane];
    }
    for (std::size_t term = 0; term < kernel_.stretch_terms.size(); ++term) {
      float* const values = kernel_.lane_terms[term];
      for_each_vector([&](std::size_t lane, hn::Mask<WordTag> kept, std::size_t place)
                          HWY_ATTR { move(values, lane, kept, place); });
    }
    for_each_vector([&](std::size_t lane, hn::Mask<WordTag> kept, std::size_t place)
                        HWY_ATTR { move(times, lane, kept, place); });
    size_ = running;
    std::fill_n(times + running, lanes, finished);
  }

  ReactionKernel& kernel_;
  const ReactionKernel::Randomness& randomness_;
  const Stretch& stretch_;
  float duration_;
  std::span<Count* const> counts_;
  std::size_t size_ = 0;  ///< Lanes in use.
};

void run_stretch(ReactionKernel& kernel, const ReactionKernel::Randomness& randomness, const Stretch& stretch,
                 float duration, std::span<Count* const> counts) {
  StretchRun(kernel, randomness, stretch, duration, counts).run();
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
