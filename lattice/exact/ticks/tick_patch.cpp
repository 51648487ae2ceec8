#include "lattice/exact/ticks/tick_patch.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "lattice/domain/initial_state.hpp"
#include "lattice/exact/sites/time_after.hpp"
#include "lattice/exact/ticks/live_ticks.hpp"
#include "lattice/exact/ticks/tick_cell.hpp"
#include "lattice/exact/ticks/tick_gates.hpp"
#include "lattice/exact/ticks/tick_source.hpp"
#include "lattice/exact/ticks/tiling.hpp"
#include "lattice/exact/windows/changed_counts.hpp"
#include "lattice/exact/zeroed_array.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/random/digest.hpp"

namespace popfield::exact {
namespace {

// The shares of live sites below which they are run alone, and above which all tick again.
constexpr double few_live_sites = 1.0 / 64;
constexpr double many_live_sites = 1.0 / 24;
// The ticks of a site from one review to the next. A count of all sites costs up to half a tick for each.
constexpr double ticks_between_counts = 24;
constexpr double live_ticks_between_counts = 6;

constexpr std::uint32_t inner_cells = 2 * ghost_bit;  // The values that a cell away from borders can have.
static_assert(TickSource::action_unit == inner_cells * inner_cells);

/// Each tile's ticks are applied at once, in their order, but for those that meet a border site or one that such a tick
/// has met. These wait, and are applied for all tiles together in order of time. Every site so sees its ticks in order.
class TickPatch final : public Patch {
 public:
  TickPatch(const Model& model, const Region& region, TickTable table, SiteRates rates, SumOverRanks sum)
      : model_(kept_copy(model)),
        region_(region),
        table_(std::move(table)),
        rates_(std::move(rates)),
        margin_(region.box().stride(0)),
        size_(region.box().sites() + 2 * margin_ + 1),
        cells_(size_),
        ticks_per_slice_(region.dimensions() <= 2 ? 0.25 : 0.125),
        gates_(table_, rates_.variation(), ticks_per_slice_ / table_.rate, margin_, region.box().sites()),
        live_(region, table_, gates_, &cells_[margin_]),
        sum_(std::move(sum)) {
    rates_.cover(region.box());
    source_.draws_lots = !table_.gates.empty();
    cells_.prefer_huge_pages();
    source_.dimensions = region.dimensions();
    source_.bits = choose_tile_bits(model.lattice);
    source_.thresholds = table_.thresholds;
    source_.spare_site = static_cast<std::uint32_t>(size_ - 1);
    double ticks = ticks_per_slice_;
    for (int axis = 0; axis < region.dimensions(); ++axis) {
      source_.strides[axis] = static_cast<std::uint32_t>(region.box().stride(axis));
      ticks *= 1 << source_.bits[axis];
    }
    source_.units_per_tick = static_cast<float>(TickSource::slice_units / ticks);
    for (std::uint32_t entry = 0; entry < (table_.actions() << table_.gates.size()) * TickSource::action_unit;
         ++entry) {
      const std::uint32_t own = entry / inner_cells % inner_cells;
      const auto [here, there] =
          table_.outcomes[TickTable::entry(entry / TickSource::action_unit, own & state_mask, entry & state_mask)];
      inner_outcomes_.push_back({static_cast<std::uint8_t>(here | (own & ghost_bit)),
                                 static_cast<std::uint8_t>(there | (entry & ghost_bit))});
    }
    if (!region.box().empty()) lay_tiles();
  }

  EnginePath path() const override { return EnginePath::ticks; }

  void start(const Seed& seed) override {
    key_ = seed.key(Stream::event);
    live_.start(seed.key(Stream::event, 1));
    begin_reviews(0);
    rates_.start(seed);
    for_each_cell(region_.box(), [&](std::uint8_t& cell) { cell &= ~state_mask; });
    if (model_->lattice.mask) {
      const std::vector<std::uint8_t> open = rates_.variation().surroundings().open_sites();
      for (Index site = 0; site < std::ssize(open); ++site)
        cells_[margin_ + site] |= open[site] != 0 ? 0 : closed_state();
    }
    place_initial_particles(*model_, seed, region_.block(), [&](const Point& site, std::size_t species, std::uint64_t) {
      cells_[margin_ + region_.box().index_of(site)] |= species + 1;
    });
  }

  Progress run(double from, double until) override {
    POPFIELD_EXPECTS(from <= until);
    if (runs_live_sites_) return live_.run(from, until);
    progress_ = {};
    const auto [first_slice, first_unit] = position_of(from);
    const auto [last_slice, last_unit] = position_of(until);
    for (std::uint64_t slice = first_slice; slice <= last_slice; ++slice) {
      if ((slice - first_slice) % 64 == 0) progress_.idle = is_idle();
      if (progress_.idle) break;
      const std::uint32_t begin = slice == first_slice ? first_unit : 0;
      const std::uint32_t end = slice == last_slice ? last_unit : TickSource::slice_units;
      if (begin == end) continue;
      for (const TilePart& tile : tiles_) {
        const bool sliver = 4 * tile.part.sites() < Index{1} << std::reduce(source_.bits.begin(), source_.bits.end());
        if (sliver) {
          run_tile<true>(tile, slice, begin, end);
        } else {
          run_tile<false>(tile, slice, begin, end);
        }
      }
      run_waiting(begin, end);
      ++progress_.events;
    }
    return progress_;
  }

  /// No rate names a lever, and ticks do not depend on the state.
  void intervene(const Intervention& intervention) override {
    const auto change = [&](std::uint32_t site, const std::vector<Count>& after) {
      const auto held = std::ranges::find(after, Count{1});
      set_state(cells_[margin_ + site], held == after.end() ? 0 : static_cast<std::uint8_t>(held - after.begin() + 1));
    };
    for_each_changed_site(*this, region_, model_->species.size(), intervention, change);
    begin_reviews(intervention.time);
  }

  double epoch_end() const override { return next_review_; }

  /// Either way a site ticks as a Poisson process, which has no memory, so one may take over from the other.
  void renew() override {
    const double share = runs_live_sites_ ? many_live_sites : few_live_sites;
    const auto enough = static_cast<std::uint64_t>(share * static_cast<double>(region_.whole().sites()));
    std::array<std::uint64_t, 1> live{live_.count(enough)};
    sum_(live);
    runs_live_sites_ = live[0] < enough;
    if (!runs_live_sites_) live_.forget();
    const double ticks = runs_live_sites_ ? live_ticks_between_counts : ticks_between_counts;
    next_review_ = live[0] == 0 ? HUGE_VAL : time_after(next_review_, ticks / table_.rate);
  }

  std::vector<double> save_shared() const override { return {review_mark, next_review_, runs_live_sites_ ? 1.0 : 0.0}; }

  void load_shared(std::span<const double> values) override {
    const std::span<const double> review = of_review(values);
    begin_reviews(review.empty() ? HUGE_VAL : review[0]);
    runs_live_sites_ = !review.empty() && review[1] != 0;
  }

  void mark() override {
    if (runs_live_sites_) return live_.mark();
    marked_.assign(&cells_[0], &cells_[0] + size_);
  }

  void roll_back() override {
    if (runs_live_sites_) return live_.roll_back();
    std::ranges::copy(marked_, &cells_[0]);
  }

  SiteStates::Layout layout() const override { return {1, false}; }

  void pack(const Box& box, std::vector<std::uint32_t>& words) const override {
    for_each_line(region_.box(), box, [&](Index first, Index size) {
      for (Index site = first; site < first + size; ++site) words.push_back(cells_[margin_ + site] & state_mask);
    });
  }

  void unpack(const Box& box, std::span<const std::uint32_t>& words) override {
    auto word = words.begin();
    if (runs_live_sites_) {
      for_each_cell(
          box, [&](std::uint8_t& cell) { live_.set(static_cast<std::uint32_t>(&cell - &cells_[margin_]), *word++); });
    } else {
      for_each_cell(box, [&](std::uint8_t& cell) { cell = (cell & ~state_mask) | *word++; });
    }
    words = words.subspan(box.sites());
  }

  void read(SiteRange range, std::span<Count> counts) const override {
    for_each_run(region_.box(), region_.block(), range, [&](Index in_block, Index in_region, Index size) {
      const std::uint8_t* __restrict from = &cells_[margin_ + in_region];
      for (Index species = 0; species < std::ssize(model_->species); ++species) {
        const auto state = static_cast<std::uint8_t>(species + 1);
        Count* __restrict to = &counts[species * range.size + in_block - range.first];
        for (Index site = 0; site < size; ++site) to[site] = (from[site] & state_mask) == state ? 1 : 0;
      }
    });
  }

  std::optional<std::vector<SiteRange>> disturbed() const override { return std::nullopt; }
  const std::optional<Fault>& fault() const override { return no_fault_; }
  std::vector<std::string> warnings() const override { return {}; }

 private:
  struct WaitingTick {
    std::uint32_t unit;
    std::uint32_t site;
    std::uint16_t action;
    std::uint16_t direction;
  };

  /// All sites tick until the first.
  void begin_reviews(double time) {
    next_review_ = time;
    runs_live_sites_ = false;
    live_.forget();
  }

  std::uint8_t closed_state() const { return static_cast<std::uint8_t>(model_->species.size() + 1); }

  template <typename Visit>
  void for_each_cell(const Box& box, const Visit& visit) {
    for_each_line(region_.box(), box, [&](Index first, Index size) {
      for (Index site = first; site < first + size; ++site) visit(cells_[margin_ + site]);
    });
  }

  void flag_faces(const Box& box, std::uint8_t bit) {
    for (int axis = 0; axis < region_.dimensions(); ++axis) {
      for (const Index layer : {box.lower[axis], box.upper[axis] - 1}) {
        Box face = box;
        face.lower[axis] = layer;
        face.upper[axis] = layer + 1;
        for_each_cell(face, [&](std::uint8_t& cell) { cell |= bit; });
      }
    }
  }

  void lay_tiles() {
    for (const PlacedTile& placed : cut_into_tiles(region_, source_.bits, margin_)) {
      tiles_.push_back(placed.tile);
      flag_faces(placed.sites, border_bit);
    }
    flag_faces(region_.box(), region_edge_bit);
    flag_faces(region_.block(), border_bit);
    for (const Region::Transfer& transfer : region_.receives()) {
      for (const Box& ghosts : transfer.boxes) for_each_cell(ghosts, [](std::uint8_t& cell) { cell |= ghost_bit; });
    }
  }

  std::pair<std::uint64_t, std::uint32_t> position_of(double time) const {
    const double slices = std::min(time * table_.rate / ticks_per_slice_, 0x1p62);
    return {static_cast<std::uint64_t>(slices),
            static_cast<std::uint32_t>((slices - std::floor(slices)) * TickSource::slice_units)};
  }

  bool is_idle() const {
    const std::uint8_t* first = &cells_[margin_];
    return std::none_of(first, first + region_.box().sites(),
                        [&](std::uint8_t cell) { return table_.acts[cell & state_mask]; });
  }

  /// Of a `sliver`, as in a halo, most ticks miss the region, so a branch past them is predictable.
  template <bool sliver>
  void run_tile(const TilePart& tile, std::uint64_t slice, std::uint32_t begin, std::uint32_t end) {
    source_.start(key_, tile.tile, slice);
    std::uint8_t* const cells = &cells_[0];
    const TickTable::Outcome* const outcomes = inner_outcomes_.data();
    for (std::uint32_t unit = 0; unit < end;) {
      const auto expected = static_cast<std::size_t>(static_cast<float>(end - unit) / source_.units_per_tick);
      const std::size_t count = std::min(expected / 16 * 16 + 16, TickSource::batch);
      source_.draw(tile, count);
      if (source_.draws_lots) gates_.apply(source_, count, slice, unit);
      std::size_t index = 0;
      while (index < count && unit + source_.gap[index] < begin) unit += source_.gap[index++];
      for (; index < count; ++index) {
        unit += source_.gap[index];
        if (unit >= end) break;
        if (sliver && source_.site[index] == source_.spare_site) continue;
        __builtin_prefetch(cells + source_.site[(index + 12) % TickSource::batch], 1);
        std::uint8_t& own = cells[source_.site[index]];
        std::uint8_t& other = cells[source_.partner[index]];
        const std::size_t here = own;
        const std::size_t there = other;
        if ((here | there) >= border_bit) [[unlikely]] {
          waiting_.push_back({unit, source_.site[index],
                              static_cast<std::uint16_t>(source_.action[index] / TickSource::action_unit),
                              static_cast<std::uint16_t>(source_.direction[index])});
          own = here | held_bit;
          other = there | held_bit;
          continue;
        }
        const TickTable::Outcome outcome = outcomes[source_.action[index] + here * inner_cells + there];
        own = outcome.own;
        other = outcome.other;
      }
    }
  }

  /// A stable counting sort on the leading bits, and an insertion sort for what is left.
  void sort_waiting(std::uint32_t begin, std::uint32_t end) {
    const std::uint64_t scale = (2 * waiting_.size() << 32) / (end - begin);
    const auto cell_of = [&](const WaitingTick& tick) { return (tick.unit - begin) * scale >> 32; };
    starts_.assign(2 * waiting_.size() + 1, 0);
    for (const WaitingTick& tick : waiting_) ++starts_[cell_of(tick)];
    std::exclusive_scan(starts_.begin(), starts_.end(), starts_.begin(), std::uint32_t{0});
    sorted_.resize(waiting_.size());
    for (const WaitingTick& tick : waiting_) sorted_[starts_[cell_of(tick)]++] = tick;
    for (std::size_t index = 1; index < sorted_.size(); ++index) {
      for (std::size_t place = index; place > 0 && sorted_[place].unit < sorted_[place - 1].unit; --place)
        std::swap(sorted_[place], sorted_[place - 1]);
    }
    waiting_.clear();
  }

  void run_waiting(std::uint32_t begin, std::uint32_t end) {
    sort_waiting(begin, end);
    std::array<Index, std::size_t{2} * max_dimensions> steps{};
    for (std::size_t direction = 0; direction < steps.size(); ++direction)
      steps[direction] = (direction % 2 == 0 ? -1 : 1) * Index{source_.strides[direction / 2]};
    for (std::size_t index = 0; index < sorted_.size(); ++index) {
      const WaitingTick& later = sorted_[std::min(index + 12, sorted_.size() - 1)];
      __builtin_prefetch(&cells_[later.site], 1);
      __builtin_prefetch(&cells_[later.site + steps[later.direction]], 1);
      const WaitingTick& tick = sorted_[index];
      Index partner = tick.site + steps[tick.direction];
      cells_[partner] &= ~held_bit;
      std::uint8_t& own = cells_[tick.site];
      if ((own & region_edge_bit) != 0) [[unlikely]] {
        Point offset{};
        offset[tick.direction / 2] = tick.direction % 2 == 0 ? -1 : 1;
        partner = region_.displaced(tick.site - margin_, offset);
        if (partner < 0) {
          const std::size_t state = own & state_mask;
          set_state(own, partner == Region::blocked
                             ? table_.at_wall[std::size_t{tick.action} * TickTable::most_states + state]
                             : table_.outcomes[TickTable::entry(tick.action, state, 0)].own);
          continue;
        }
        partner += margin_;
      }
      apply(tick, own, cells_[partner]);
    }
  }

  static void set_state(std::uint8_t& cell, std::uint8_t state) { cell = (cell & ~(state_mask | held_bit)) | state; }

  void apply(const WaitingTick& tick, std::uint8_t& own, std::uint8_t& other) {
    const std::size_t entry = TickTable::entry(tick.action, own & state_mask, other & state_mask);
    // A rank with no site that acts draws no ticks, so those of such sites must stay out of the digest.
    if (((own ^ other) & ghost_bit) != 0 && table_.acts[own & state_mask]) [[unlikely]] {
      const std::uint64_t hash = mix(mix(region_.global_index(tick.site - margin_), tick.unit), entry);
      progress_.digest += (own & ghost_bit) == 0 ? hash : -hash;
    }
    set_state(own, table_.outcomes[entry].own);
    set_state(other, table_.outcomes[entry].other);
  }

  std::shared_ptr<const Model> model_;
  const Region& region_;
  TickTable table_;
  SiteRates rates_;
  Index margin_;  ///< Before and after the region's sites, so that one stride from any site is in the array.
  Index size_;
  ZeroedArray<std::uint8_t> cells_;
  double ticks_per_slice_;  ///< Of one site, on average.
  TickGates gates_;
  LiveTicks live_;
  SumOverRanks sum_;
  double next_review_ = HUGE_VAL;
  bool runs_live_sites_ = false;
  std::vector<TickTable::Outcome> inner_outcomes_;  ///< The table for whole cells, ghost bit and all.
  TickSource source_;
  std::vector<TilePart> tiles_;
  RandomKey key_;
  std::vector<WaitingTick> waiting_, sorted_;
  std::vector<std::uint32_t> starts_;
  std::vector<std::uint8_t> marked_;
  Progress progress_;
  std::optional<Fault> no_fault_;
};

}  // namespace

std::unique_ptr<Patch> make_tick_patch(const Model& model, const Region& region, TickTable table, SiteRates rates,
                                       SumOverRanks sum) {
  return std::make_unique<TickPatch>(model, region, std::move(table), std::move(rates), std::move(sum));
}

}  // namespace popfield::exact
