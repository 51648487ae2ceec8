#include "analysis/measure/regime/switching.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/regime/levels.hpp"
#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/measure/statistics/blocked_ratio.hpp"

namespace popfield::measure {
namespace {

/// The state of each replica at each record, as an index into the levels.
using StatePaths = std::vector<std::vector<std::size_t>>;

/// A replica keeps its state until it reaches another level, so that dithering in the valley counts for nothing.
StatePaths state_paths(const GroupedSeries& replicas, const std::vector<double>& levels) {
  StatePaths paths;
  for (const std::vector<double>& values : replicas) {
    const auto distance = [&](double level) { return std::abs(level - values.front()); };
    auto state = static_cast<std::size_t>(std::ranges::min_element(levels, {}, distance) - levels.begin());
    // The outer quarters of the way between two levels belong to them: a coarse record seldom meets a level itself.
    const auto gate = [&](std::size_t from, std::size_t to) { return 0.25 * levels[from] + 0.75 * levels[to]; };
    paths.emplace_back();
    for (const double value : values) {
      while (state + 1 < levels.size() && value >= gate(state, state + 1)) ++state;
      while (state > 0 && value <= gate(state, state - 1)) --state;
      paths.back().push_back(state);
    }
  }
  return paths;
}

struct Visits {
  double records = 0;
  double steps = 0;  ///< The records that another follows.
  std::size_t departures = 0;
  std::size_t arrivals = 0;
};

std::vector<Visits> count_visits(const StatePaths& paths, std::size_t states) {
  std::vector<Visits> visits(states);
  for (const std::vector<std::size_t>& path : paths) {
    for (std::size_t t = 0; t < path.size(); ++t) {
      ++visits[path[t]].records;
      if (t + 1 == path.size()) continue;
      ++visits[path[t]].steps;
      if (path[t + 1] == path[t]) continue;
      ++visits[path[t]].departures;
      ++visits[path[t + 1]].arrivals;
    }
  }
  return visits;
}

/// The lag, in records and to a factor of 2, by which a replica that is in this state has forgotten where it was.
double memory_within(std::size_t state, const StatePaths& paths, const GroupedSeries& replicas) {
  std::vector<double> inside;
  for (std::size_t r = 0; r < paths.size(); ++r) {
    for (std::size_t t = 0; t < paths[r].size(); ++t) {
      if (paths[r][t] == state) inside.push_back(replicas[r][t]);
    }
  }
  if (inside.size() < 2) return 1;
  const double variance = std::pow(mean_of(inside).error, 2) * static_cast<double>(inside.size());
  std::size_t lag = 1;
  for (; lag < paths.front().size(); lag *= 2) {
    double excess = 0;
    for (std::size_t r = 0; r < paths.size(); ++r) {
      for (std::size_t t = lag; t < paths[r].size(); ++t) {
        if (paths[r][t] != state || paths[r][t - lag] != state) continue;
        excess += std::pow(replicas[r][t] - replicas[r][t - lag], 2) / 2 - variance / 2;
      }
    }
    if (excess >= 0) break;
  }
  return static_cast<double>(lag);
}

/// A slow total with one state also makes peaks, by chance. But it does not fluctuate many times about each.
bool is_metastable(const Visits& visits, double memory) {
  const double stay = visits.records / static_cast<double>(std::max<std::size_t>(visits.departures, 1));
  return visits.records > 30 * memory && stay > 4 * memory;
}

/// Those that are states in their own right.
Levels metastable_levels(const GroupedSeries& replicas) {
  Levels levels = find_levels(replicas);
  while (levels.values.size() > 1) {
    const StatePaths paths = state_paths(replicas, levels.values);
    const std::vector<Visits> visits = count_visits(paths, levels.values.size());
    std::optional<std::size_t> weakest;
    for (std::size_t state = 0; state < visits.size(); ++state) {
      if (is_metastable(visits[state], memory_within(state, paths, replicas))) continue;
      if (!weakest || visits[state].records < visits[*weakest].records) weakest = state;
    }
    if (weakest) {
      levels.values.erase(levels.values.begin() + static_cast<std::ptrdiff_t>(*weakest));
      continue;
    }
    std::size_t switches = 0;
    for (const Visits& state : visits) switches += state.departures;
    // The depth of a valley is known to about one over the root of the passages through it.
    const auto samples = static_cast<double>(std::max(switches + 1, paths.size() / 2));
    const bool is_deep = levels.valley < std::exp(-3.5 / std::sqrt(samples));
    // Replicas that drew different conserved totals also lie apart, but only by a few of Poisson's deviations.
    const bool is_far = levels.values.back() - levels.values.front() > 4;
    if (is_deep && (is_far || switches > 0)) return levels;
    break;
  }
  return {};
}

/// The mean of value(replica, record) over the records of one state, or of all.
template <typename Value>
std::optional<Estimate> mean_on_paths(const StatePaths& paths, std::optional<std::size_t> state, const Value& value) {
  const std::size_t records = paths.front().size();
  // Blocks hold whole replicas where there are enough, since a replica may never leave its state.
  const bool by_replica = paths.size() >= few_samples;
  const std::size_t length = by_replica ? paths.size() : paths.size() * records;
  BlockedRatio mean(length, std::min(length, BlockedRatio::default_blocks));
  for (std::size_t r = 0; r < paths.size(); ++r) {
    for (std::size_t t = 0; t < records; ++t) {
      if (!state || paths[r][t] == *state) mean.add(by_replica ? r : r * records + t, value(r, t));
    }
  }
  return mean.estimate();
}

void add_rates(const std::vector<Visits>& visits, double interval, Switching& switching) {
  std::vector<double> chances;
  for (const Visits& state : visits) chances.push_back(static_cast<double>(state.departures) / state.steps);
  for (std::size_t state = 0; state < visits.size(); ++state) {
    if (visits[state].departures == 0) continue;
    // Between two records a replica may go and come back. With two states, their chances add up to 1 - exp(-k dt).
    const double mixing = visits.size() == 2 ? chances[0] + chances[1] : chances[state];
    const double rate = -chances[state] * std::log1p(-mixing) / (mixing * interval);
    switching.states[state].rate = {rate, rate / std::sqrt(static_cast<double>(visits[state].departures))};
  }
}

void add_shares(const StatePaths& paths, Switching& switching) {
  const bool has_many_replicas = paths.size() >= few_samples;
  const auto returns = [](const MetastableState& state) { return state.departures >= 2; };
  if (!has_many_replicas && !std::ranges::all_of(switching.states, returns)) return;
  for (std::size_t state = 0; state < switching.states.size(); ++state) {
    MetastableState& own = switching.states[state];
    own.share = mean_on_paths(paths, {}, [&](std::size_t r, std::size_t t) { return paths[r][t] == state ? 1 : 0; });
    if (has_many_replicas || !own.share) continue;
    // Blocks that are shorter than a stay are not independent. This is the error from n exponential stays in and out.
    const double by_stays =
        own.share->value * (1 - own.share->value) * std::sqrt(2 / static_cast<double>(own.departures));
    own.share->error = std::max(own.share->error, by_stays);
  }
}

void add_state_densities(const Recording& recording, std::size_t first, const StatePaths& paths, Switching& switching) {
  const std::size_t species = recording.model.species.size();
  // Several stays in each block of the error.
  const auto recurs = [](const MetastableState& state) { return state.departures >= 3 * BlockedRatio::default_blocks; };
  const bool has_mean = switching.is_balanced() && std::ranges::all_of(switching.states, recurs);
  switching.mean_density.resize(species);
  for (MetastableState& state : switching.states) state.density.resize(species);
  for (std::size_t a = 0; a < species; ++a) {
    if (only_accumulates(a, recording.model)) continue;
    const GroupedSeries totals = single_replicas(recording, a, first);
    const double volume = recording.volume();
    const auto density = [&](std::size_t r, std::size_t t) { return totals[r][t] / volume; };
    for (std::size_t state = 0; state < switching.states.size(); ++state) {
      switching.states[state].density[a] = mean_on_paths(paths, state, density);
    }
    if (has_mean) switching.mean_density[a] = mean_on_paths(paths, {}, density);
  }
}

}  // namespace

std::size_t Switching::switches() const {
  std::size_t count = 0;
  for (const MetastableState& state : states) count += state.departures;
  return count;
}

bool Switching::is_balanced() const {
  return std::ranges::all_of(states, [](const MetastableState& state) {
    const auto out = static_cast<double>(state.departures);
    const auto in = static_cast<double>(state.arrivals);
    return out > 0 && in > 0 && std::abs(out - in) <= std::max(1.0, 2 * std::sqrt(out + in));
  });
}

std::optional<Switching> find_switching(const Recording& recording, std::size_t first) {
  if (first + 2 > recording.even_records()) return std::nullopt;
  Switching switching;
  Levels best;
  StatePaths paths;
  for (const Coordinate& coordinate : candidate_coordinates(recording, first)) {
    const GroupedSeries replicas = coordinate.in(recording, first);
    Levels levels = metastable_levels(replicas);
    if (levels.valley >= best.valley) continue;
    best = std::move(levels);
    paths = state_paths(replicas, best.values);
    switching.marker = coordinate.main_species();
    double memory = 1;
    for (std::size_t state = 0; state < best.values.size(); ++state)
      memory = std::max(memory, memory_within(state, paths, replicas));
    switching.transit_time = memory > 1 ? 2 * memory * recording.interval() : 0;
  }
  if (best.values.empty()) return std::nullopt;

  const std::vector<Visits> visits = count_visits(paths, best.values.size());
  switching.from = recording.times[first];
  for (const Visits& visited : visits) {
    MetastableState& state = switching.states.emplace_back();
    state.time = visited.steps * recording.interval();
    state.departures = visited.departures;
    state.arrivals = visited.arrivals;
  }
  add_rates(visits, recording.interval(), switching);
  add_shares(paths, switching);
  add_state_densities(recording, first, paths, switching);
  return switching;
}

}  // namespace popfield::measure
