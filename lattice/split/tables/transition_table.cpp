#include "lattice/split/tables/transition_table.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::split {
namespace {

constexpr std::size_t cells_in_row = 1U << TransitionTable::cell_bits;
constexpr std::uint32_t slots_in_cell = 256;  // The values of a threshold.
constexpr std::uint32_t slots_in_row = cells_in_row * slots_in_cell;
constexpr double listed_unit = 0x1p-36;
constexpr std::uint64_t units_in_slot = (std::uint64_t{1} << 36) / slots_in_row;

struct WeightedState {
  std::uint32_t state = TableLayout::open;
  std::uint32_t slots = 0;
};

/// Walker's method. The weights are whole and fill the row, so it is exact.
void fill_transition_cells(std::array<WeightedState, cells_in_row> outcomes, std::uint32_t* cells) {
  const auto cell_of = [](const WeightedState& own, const WeightedState& alias) {
    return own.slots << 2 * TableLayout::state_bits | own.state << TableLayout::state_bits | alias.state;
  };
  std::vector<std::size_t> light, heavy;
  for (std::size_t cell = 0; cell < cells_in_row; ++cell)
    (outcomes[cell].slots < slots_in_cell ? light : heavy).push_back(cell);
  while (!light.empty()) {
    const std::size_t cell = light.back();
    WeightedState& alias = outcomes[heavy.back()];
    light.pop_back();
    cells[cell] = cell_of(outcomes[cell], alias);
    alias.slots -= slots_in_cell - outcomes[cell].slots;
    if (alias.slots >= slots_in_cell) continue;
    light.push_back(heavy.back());
    heavy.pop_back();
  }
  for (const std::size_t cell : heavy) cells[cell] = cell_of({}, outcomes[cell]);
}

}  // namespace

TransitionTable::TransitionTable(std::vector<TableReaction> reactions, TableLayout layout, Stages stages)
    : reactions_(std::move(reactions)),
      layout_(layout),
      stages_(stages),
      cells_(cells_in_row << TableLayout::state_bits, ~std::uint32_t{0}),
      rows_(TableLayout::open) {}

bool TransitionTable::has_row(CountPair counts) {
  const std::uint32_t state = layout_.state_of(counts);
  if (state == TableLayout::open) return false;
  Row::Status& status = rows_[state].status;
  if (status == Row::Status::unknown) status = build_row(state) ? Row::Status::built : Row::Status::refused;
  return status == Row::Status::built;
}

/// The part of a chance that the first two stages hold. The third gets all that they leave, rounding errors of 10^-15
/// included. So it is left 10^-8 at least, and the chances of its rare outcomes are right to 10^-7 of themselves.
std::uint64_t TransitionTable::stored_units(double chance) const {
  return chance < stages_.least_listed ? 0 : static_cast<std::uint64_t>(chance * ((1 - 1e-8) / listed_unit));
}

bool TransitionTable::build_row(std::uint32_t state) {
  const std::optional<HalfStepLaw> law = HalfStepLaw::solve(reactions_, layout_.counts_of(state), stages_.window);
  if (!law) return false;
  std::vector<std::pair<std::uint64_t, CountPair>> outcomes;
  for (std::size_t place = 0; place < law->chances().size(); ++place) {
    if (const std::uint64_t units = stored_units(law->chances()[place]))
      outcomes.emplace_back(units, law->counts_at(place));
  }
  if (outcomes.size() > most_listed) return false;
  std::ranges::sort(outcomes, std::greater());

  // The likeliest outcomes get the cells, and `open` the last one with all slots that are left.
  std::array<WeightedState, cells_in_row> weights{};
  std::uint32_t open_slots = slots_in_row;
  std::size_t taken = 0;
  for (auto& [units, counts] : outcomes) {
    const WeightedState own{layout_.state_of(counts), static_cast<std::uint32_t>(units / units_in_slot)};
    if (own.state == TableLayout::open || taken == cells_in_row - 1) continue;
    weights[taken++] = own;
    open_slots -= own.slots;
    units %= units_in_slot;
  }
  if (open_slots * units_in_slot > UINT32_MAX) return false;  // A sixteenth of the sites would search the list.
  weights.back().slots = open_slots;
  fill_transition_cells(weights, &cells_[state * cells_in_row]);

  Row& row = rows_[state];
  row.open_units = static_cast<std::uint32_t>(open_slots * units_in_slot);
  row.listed.reserve(outcomes.size());
  for (const auto& [units, counts] : outcomes) {
    row.listed_units += static_cast<std::uint32_t>(units);
    row.listed.push_back(
        {row.listed_units, {static_cast<std::uint16_t>(counts[0]), static_cast<std::uint16_t>(counts[1])}});
  }
  return true;
}

std::span<const TransitionTable::Unfinished> TransitionTable::run(const Keys& keys, const Stretch& stretch, int halves,
                                                                  std::array<Count*, 2> counts) {
  POPFIELD_EXPECTS((halves == 1 || halves == 2) && stretch.size <= Stretch::longest);
  std::array<OpenSite, Stretch::longest> open_sites;
  const std::size_t found = look_up_half_steps(*this, keys, stretch, halves, counts, open_sites.data());
  unfinished_.clear();
  for (const auto& [offset, word] : std::span(open_sites).first(found)) {
    CountPair own{counts[0][offset], counts[1][offset]};
    if (const std::optional<double> elapsed = settle(keys, stretch.global + offset, word, halves, own))
      unfinished_.push_back({offset, *elapsed});
    counts[0][offset] = own[0];
    counts[1][offset] = own[1];
  }
  return unfinished_;
}

/// Takes a site through all stages from the start, since a row may have been missing when its cells were looked up.
/// Returns the elapsed part of the step, if the site is unfinished.
std::optional<double> TransitionTable::settle(const Keys& keys, Index site, std::uint32_t word, int halves,
                                              CountPair& counts) {
  for (int half = 0; half < halves; ++half, word >>= 16) {
    if (!has_row(counts)) return half / 2.0;
    const std::uint32_t cell = cells_[layout_.state_of(counts) * cells_in_row + word % cells_in_row];
    const bool is_own = (word >> 8 & 255) < cell >> 2 * TableLayout::state_bits;
    if (const std::uint32_t state = (is_own ? cell >> TableLayout::state_bits : cell) & TableLayout::open;
        state != TableLayout::open) {
      counts = layout_.counts_of(state);
      continue;
    }
    Generator random(keys.rest.block(site, 2 * keys.step + half));
    if (const std::optional<double> elapsed = draw_rest(counts, random)) return (half + *elapsed) / 2;
  }
  return std::nullopt;
}

/// The second stage. Like the third, it returns the elapsed part of the half step if the site escapes.
std::optional<double> TransitionTable::draw_rest(CountPair& counts, Generator& random) const {
  const Row& row = rows_[layout_.state_of(counts)];
  const auto pick = static_cast<std::uint32_t>(random.uniform() * row.open_units);
  const std::vector<Listed>& listed = row.listed;
  if (pick >= row.listed_units) return draw_unlisted(counts, random);
  // The cells leave half a slot of an outcome on average. Bisection would miss the cache several times.
  std::size_t index = std::min<std::size_t>(pick / (units_in_slot / 2), listed.size() - 1);
  while (pick >= listed[index].cumulative) ++index;
  while (index > 0 && pick < listed[index - 1].cumulative) --index;
  counts = {listed[index].counts[0], listed[index].counts[1]};
  return std::nullopt;
}

std::optional<double> TransitionTable::draw_unlisted(CountPair& counts, Generator& random) const {
  const HalfStepLaw law = HalfStepLaw::solve(reactions_, counts, stages_.window).value();
  std::vector<double> cumulative;
  double total = 0;
  for (const double chance : law.chances())
    cumulative.push_back(total += chance - static_cast<double>(stored_units(chance)) * listed_unit);
  const auto chosen = std::ranges::upper_bound(cumulative, random.uniform() * (total + law.escape_chance()));
  if (chosen != cumulative.end()) {
    counts = law.counts_at(chosen - cumulative.begin());
    return std::nullopt;
  }
  const HalfStepLaw::Escape escape = law.draw_escape(random);
  counts = escape.counts;
  return escape.elapsed;
}

}  // namespace popfield::split
