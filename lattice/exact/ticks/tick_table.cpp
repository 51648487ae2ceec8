#include "lattice/exact/ticks/tick_table.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "lattice/landscape/survey.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::exact {
namespace {

constexpr Features tick_features{Feature::capacity,
                                 Feature::reflecting_walls,
                                 Feature::absorbing_walls,
                                 Feature::hops,
                                 Feature::neighbour_reactions,
                                 Feature::stopping,
                                 Feature::one_sided_walls,
                                 Feature::mask,
                                 Feature::uneven_hops,
                                 Feature::initial_profiles,
                                 Feature::site_rates,
                                 Feature::timed_rates,
                                 Feature::events};

constexpr Index fewest_tick_sites = 256;
constexpr double least_useful_share = 0.1;  // Of ticks. A clock's event costs about as much as ten.
constexpr double least_rate_share = 1e-4;   // A 32-bit word then resolves every rate to 10^-5 of itself or better.
constexpr std::size_t most_actions = 64;
constexpr std::size_t most_gates = 2;

/// The state after a change, or none if that needs a particle that is not there, or room for two.
std::optional<std::uint8_t> changed_state(std::uint8_t state, const std::vector<int>& change) {
  std::uint8_t result = 0;
  for (std::size_t species = 0; species < change.size(); ++species) {
    const int count = change[species] + (state == species + 1 ? 1 : 0);
    if (count < 0 || count > 1 || (count == 1 && result != 0)) return std::nullopt;
    if (count == 1) result = static_cast<std::uint8_t>(species + 1);
  }
  return result;
}

TickTable::Outcome outcome_of(const Attempt& attempt, std::uint8_t own, std::uint8_t other) {
  const std::optional<std::uint8_t> here = changed_state(own, attempt.own_change);
  if (attempt.kind == Attempt::Kind::local) return {here.value_or(own), other};
  const std::optional<std::uint8_t> there = changed_state(other, attempt.other_change);
  const int needed = attempt.meeting ? attempt.meeting->other_species + 1 : 0;
  if (other != needed || !here || !there) return {own, other};
  return {*here, *there};
}

/// With ticks the actor always leads, and at a capacity of 1 that leaves its partner nothing to attempt.
bool is_left_out_of_ticks(const Attempt& attempt) { return attempt.meeting && !attempt.meeting->is_actor; }

bool ticks_can_run(const Model& model, const SiteRates& rates) {
  const Lattice& lattice = model.lattice;
  if (!ModelTraits(model).uses_only(tick_features)) return false;
  if (lattice.capacity != 1 || lattice.sites() < fewest_tick_sites || std::ranges::min(lattice.shape) < 2) return false;
  if (model.species.size() + (lattice.mask ? 1 : 0) >= TickTable::most_states) return false;
  const std::vector<RateFactor>& factors = rates.variation().forms().factors;
  if (std::ranges::any_of(factors, &RateFactor::names_levers)) return false;
  // Only the clocks can report a factor that is negative or not finite.
  const auto is_tame = [](const Interval& range) {
    return range.lower >= 0 && range.upper < 1e30 && range.upper > 1e-30 && !range.may_be_nan;
  };
  return std::ranges::all_of(rates.attempts(), [&](const Attempt& attempt) {
    if (is_left_out_of_ticks(attempt)) return true;
    const RateForm& form = attempt.form;
    // Beyond an absorbing wall there is room for any number of products, which a state cannot say.
    return attempt.other_growth <= 1 && attempt.direction < 0 && !form.local && is_tame(form.map_range) &&
           is_tame(form.time_range);
  });
}

std::optional<TickTable::Gate> gate_of(const RateForm& form) {
  if (!form.map && !form.of_time) return std::nullopt;
  return TickTable::Gate{form.map, form.of_time, form.map_range.upper * form.time_range.upper};
}

/// By state: the running sums of the attempts' rates.
using StateRates = std::vector<std::vector<double>>;

/// With each factor at one end of its range. None if a state is in trouble, which only the clocks can report.
std::optional<StateRates> rates_of_states(std::size_t species_count, SiteRates& rates, double Interval::*end) {
  StateRates rows;
  for (std::size_t state = 0; state <= species_count; ++state) {
    std::vector<Count> counts(species_count);
    if (state > 0) counts[state - 1] = 1;
    if (rates.has_trouble(counts.data())) return std::nullopt;
    const double* row = rates.cumulative(counts.data());
    std::vector<double>& sums = rows.emplace_back(row, row + rates.size());
    double total = 0;
    for (std::size_t index = 0; rates.vary() && index < sums.size(); ++index) {
      const Attempt& attempt = rates[index];
      const double law = row[index] - (index > 0 && index < rates.plain_size() ? row[index - 1] : 0);
      if (attempt.part != Attempt::Part::sure)
        total += law * (attempt.form.map_range.*end) * (attempt.form.time_range.*end);
      sums[index] = total;
    }
  }
  return rows;
}

/// The mean rate of a site at the start.
double initial_activity(const Model& model, const StateRates& rows) {
  const Survey survey = survey_of(model);
  double activity = 0;
  double empty_share = 1;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    const double share = survey.mean_start[species] * model.lattice.volume;
    activity += share * rows[species + 1].back();
    empty_share -= share;
  }
  return survey.open_share * (activity + empty_share * rows[0].back());
}

/// None if a word cannot resolve the rates, or there are too many.
std::optional<std::vector<std::uint32_t>> thresholds_of(const StateRates& rows, double tick_rate) {
  std::set<std::uint32_t> thresholds;
  for (const std::vector<double>& row : rows) {
    double before = 0;
    for (const double sum : row) {
      if (sum > before && sum - before < least_rate_share * tick_rate) return std::nullopt;
      const double word = std::round(sum / tick_rate * 0x1p32);
      if (word > 0 && word < 0x1p32) thresholds.insert(static_cast<std::uint32_t>(word));
      before = sum;
    }
  }
  if (thresholds.size() >= most_actions) return std::nullopt;
  return std::vector(thresholds.begin(), thresholds.end());
}

/// The lowest word that gives an action.
double first_word(const TickTable& table, std::size_t action) {
  if (action == 0) return 0;
  return action <= table.thresholds.size() ? table.thresholds[action - 1] : 0x1p32;
}

void fill_outcomes(TickTable& table, const StateRates& rows, const SiteRates& rates) {
  const auto states = static_cast<std::uint8_t>(rows.size());
  const std::size_t actions = table.actions() << table.gates.size();
  const auto is_shut = [&](const Attempt& attempt, std::size_t action) {
    const auto gate = std::ranges::find(table.gates, gate_of(attempt.form));
    return gate != table.gates.end() && (action / table.actions() >> (gate - table.gates.begin()) & 1) != 0;
  };
  table.outcomes.resize(TickTable::entry(actions, 0, 0));
  table.at_wall.resize(actions * TickTable::most_states);
  for (std::size_t action = 0; action < actions; ++action) {
    const double point = (first_word(table, action % table.actions()) + 0.5) * 0x1p-32 * table.rate;
    for (std::uint8_t own = 0; own < states; ++own) {
      const std::vector<double>& sums = rows[own];
      const Attempt& attempt = rates[std::upper_bound(sums.begin(), sums.end() - 1, point) - sums.begin()];
      const bool acts = point < sums.back() && !is_shut(attempt, action);
      for (std::uint8_t other = 0; other < states; ++other) {
        table.outcomes[TickTable::entry(action, own, other)] =
            acts ? outcome_of(attempt, own, other) : TickTable::Outcome{own, other};
      }
      const bool local = acts && attempt.kind == Attempt::Kind::local;
      table.at_wall[action * TickTable::most_states + own] = local ? outcome_of(attempt, own, 0).own : own;
    }
  }
}

}  // namespace

std::optional<TickTable> make_tick_table(const Model& model, SiteRates& rates) {
  if (!ticks_can_run(model, rates)) return std::nullopt;
  std::optional<StateRates> highest = rates_of_states(model.species.size(), rates, &Interval::upper);
  const std::optional<StateRates> lowest = rates_of_states(model.species.size(), rates, &Interval::lower);
  if (!highest || !lowest) return std::nullopt;
  StateRates& rows = *highest;
  if (model.lattice.mask) rows.emplace_back(rates.size());
  TickTable table;
  table.states = rows.size();
  for (const Attempt& attempt : rates.attempts()) {
    const std::optional<TickTable::Gate> gate = gate_of(attempt.form);
    if (gate && !is_left_out_of_ticks(attempt) && std::ranges::count(table.gates, *gate) == 0)
      table.gates.push_back(*gate);
  }
  if (table.gates.size() > most_gates) return std::nullopt;
  for (std::size_t state = 0; state < rows.size(); ++state) {
    table.rate = std::max(table.rate, rows[state].back());
    table.acts[state] = rows[state].back() > 0;
  }
  if (!(initial_activity(model, *lowest) > least_useful_share * table.rate)) return std::nullopt;
  std::optional<std::vector<std::uint32_t>> thresholds = thresholds_of(rows, table.rate);
  if (!thresholds) return std::nullopt;
  table.thresholds = std::move(*thresholds);
  fill_outcomes(table, rows, rates);
  return table;
}

}  // namespace popfield::exact
