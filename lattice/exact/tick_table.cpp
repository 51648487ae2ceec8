#include "lattice/exact/tick_table.hpp"

#include <cmath>
#include <set>

namespace popfield::exact {
namespace {

constexpr Index fewest_tick_sites = 256;
constexpr double least_useful_share = 0.1;  // Of ticks. A clock's event costs about as much as ten.
constexpr double least_rate_share = 1e-4;   // A 32-bit word then resolves every rate to 10^-5 of itself or better.
constexpr std::size_t most_actions = 64;

/// The state after a change, or none if that needs a particle that is not there, or room for two.
std::optional<std::uint8_t> changed_state(std::uint8_t state, const std::vector<std::int32_t>& change) {
  std::uint8_t result = 0;
  for (std::size_t species = 0; species < change.size(); ++species) {
    const std::int32_t count = change[species] + (state == species + 1 ? 1 : 0);
    if (count < 0 || count > 1 || (count == 1 && result != 0)) return std::nullopt;
    if (count == 1) result = static_cast<std::uint8_t>(species + 1);
  }
  return result;
}

TickTable::Outcome outcome_of(const Channel& channel, std::uint8_t own, std::uint8_t other) {
  const std::optional<std::uint8_t> here = changed_state(own, channel.own_change);
  if (channel.kind == Channel::Kind::local) return {here.value_or(own), other};
  const std::optional<std::uint8_t> there = changed_state(other, channel.other_change);
  const bool meets = other == channel.other_species.value_or(-1) + 1;
  return meets && here && there ? TickTable::Outcome{*here, *there} : TickTable::Outcome{own, other};
}

bool ticks_can_run(const Model& model, const Channels& channels) {
  const Lattice& lattice = model.lattice;
  if (lattice.capacity != 1 || lattice.sites() < fewest_tick_sites || std::ranges::min(lattice.shape) < 2) return false;
  if (model.species.size() >= TickTable::most_states || model.has_delays() || model.has_noisy_rates()) return false;
  for (std::size_t index = 0; index < channels.size(); ++index) {
    const Channel& channel = channels[index];
    // Beyond an absorbing wall there is room for any number of products, which a state cannot say.
    if (channel.kernel || channel.formula || channel.other_growth > 1) return false;
  }
  return true;
}

}  // namespace

std::optional<TickTable> make_tick_table(const Model& model, Channels& channels) {
  if (!ticks_can_run(model, channels)) return std::nullopt;
  const auto states = static_cast<std::uint8_t>(model.species.size() + 1);
  TickTable table;
  std::vector<std::vector<double>> cumulative;
  double activity = 0;
  double empty_share = 1;
  for (std::uint8_t state = 0; state < states; ++state) {
    std::vector<Count> counts(model.species.size());
    if (state > 0) counts[state - 1] = 1;
    const double* row = channels.cumulative(counts.data());
    const double total = cumulative.emplace_back(row, row + channels.size()).back();
    const double share = state > 0 ? model.initial_density(state - 1) * model.lattice.volume : 0;
    table.rate = std::max(table.rate, total);
    table.acts[state] = total > 0;
    activity += share * total;
    empty_share -= share;
  }
  if (!(activity + empty_share * cumulative[0].back() > least_useful_share * table.rate)) return std::nullopt;

  std::set<std::uint32_t> thresholds;
  for (const std::vector<double>& row : cumulative) {
    double before = 0;
    for (const double sum : row) {
      if (sum > before && sum - before < least_rate_share * table.rate) return std::nullopt;
      if (const double word = std::round(sum / table.rate * 0x1p32); word > 0 && word < 0x1p32)
        thresholds.insert(static_cast<std::uint32_t>(word));
      before = sum;
    }
  }
  if (thresholds.size() >= most_actions) return std::nullopt;
  table.thresholds.assign(thresholds.begin(), thresholds.end());

  const std::size_t actions = thresholds.size() + 2;
  table.outcomes.resize(TickTable::entry(actions, 0, 0));
  table.at_wall.resize(actions * TickTable::most_states);
  for (std::size_t action = 0; action < actions; ++action) {
    const double start = action == 0 ? 0 : (action <= thresholds.size() ? table.thresholds[action - 1] : 0x1p32);
    const double point = (start + 0.5) * 0x1p-32 * table.rate;
    for (std::uint8_t own = 0; own < states; ++own) {
      const Channel* channel =
          point < cumulative[own].back() ? &channels[channels.choose(cumulative[own].data(), point)] : nullptr;
      for (std::uint8_t other = 0; other < states; ++other) {
        table.outcomes[TickTable::entry(action, own, other)] =
            channel != nullptr ? outcome_of(*channel, own, other) : TickTable::Outcome{own, other};
      }
      const bool local = channel != nullptr && channel->kind == Channel::Kind::local;
      table.at_wall[action * TickTable::most_states + own] = local ? outcome_of(*channel, own, 0).own : own;
    }
  }
  return table;
}

}  // namespace popfield::exact
