#include "lattice/split/tables/half_step_law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/base/precondition.hpp"

namespace popfield::split {
namespace {

constexpr std::size_t most_window_places = 2048;
constexpr double most_mean_ticks = 500;         // exp of it must fit a double.
constexpr std::size_t most_law_work = 400'000;  // Ticks times places times passes over them.

double table_propensity(const TableReaction& reaction, const CountPair& counts) {
  return reaction.law.propensity([&](int species) { return counts[species]; });
}

}  // namespace

HalfStepLaw::HalfStepLaw(std::span<const TableReaction> reactions, CountPair start, double deviations) {
  for (std::size_t species = 0; species < start.size(); ++species) {
    double drift = 0;
    double variance = 0;
    bool falls = false;
    bool rises = false;
    for (const TableReaction& reaction : reactions) {
      const double change = reaction.change[species];
      drift += table_propensity(reaction, start) * change;
      variance += table_propensity(reaction, start) * change * change;
      falls |= change < 0;
      rises |= change > 0;
    }
    // The tails of a few events are longer than a Gaussian's.
    const auto reach = [&](double ahead) {
      const double distance = std::max(ahead, 0.0) + deviations * (std::sqrt(variance) + 0.4);
      return static_cast<Count>(std::ceil(std::min<double>(distance, most_window_places)));
    };
    lowest_[species] = start[species] - (falls ? std::min(reach(-drift), start[species]) : 0);
    lengths_[species] = start[species] + (rises ? reach(drift) : 0) - lowest_[species] + 1;
  }
  start_ = std::size_t{start[0] - lowest_[0]} * lengths_[1] + (start[1] - lowest_[1]);
}

CountPair HalfStepLaw::counts_at(std::size_t place) const {
  const auto index = static_cast<Count>(place);
  return {lowest_[0] + index / lengths_[1], lowest_[1] + index % lengths_[1]};
}

/// Returns the mean number of ticks.
double HalfStepLaw::set_flows(std::span<const TableReaction> reactions) {
  std::vector<double> totals(places());
  for (const TableReaction& reaction : reactions) {
    Flow& flow = flows_.emplace_back();
    flow.shift = std::ptrdiff_t{reaction.change[0]} * lengths_[1] + reaction.change[1];
    flow.chances.resize(places());
    std::size_t place = 0;
    for (Count first = lowest_[0]; first < lowest_[0] + lengths_[0]; ++first) {
      for (Count second = lowest_[1]; second < lowest_[1] + lengths_[1]; ++second, ++place) {
        const double rate = table_propensity(reaction, {first, second});
        if (rate == 0) continue;
        totals[place] += rate;
        const CountPair target{first + reaction.change[0], second + reaction.change[1]};
        // Below the window the difference wraps round.
        if (target[0] - lowest_[0] < lengths_[0] && target[1] - lowest_[1] < lengths_[1]) {
          flow.chances[place] = rate;
        } else {
          leaks_.push_back({place, rate, target});
        }
      }
    }
  }
  const double mean = std::max(std::ranges::max(totals), 0x1p-10);
  const double per_tick = 1 / mean;
  for (Flow& flow : flows_) {
    for (double& chance : flow.chances) chance *= per_tick;
  }
  for (Leak& leak : leaks_) leak.chance *= per_tick;
  stays_ = std::move(totals);
  for (double& stay : stays_) stay = (mean - stay) * per_tick;
  return mean;
}

/// Poisson's terms are divided by their sum, since exp differs between C libraries.
void HalfStepLaw::set_ticks(double mean, double most_beyond) {
  exactly_ = {1};
  for (double sum = 1; exactly_.back() > 1e-40 * sum; sum += exactly_.back())
    exactly_.push_back(exactly_.back() * mean / static_cast<double>(exactly_.size()));
  at_least_.resize(exactly_.size());
  std::partial_sum(exactly_.rbegin(), exactly_.rend(), at_least_.rbegin());
  const double sum = at_least_.front();
  for (double& chance : exactly_) chance /= sum;
  for (double& chance : at_least_) chance /= sum;
  while (at_least_[last_tick_] > most_beyond) ++last_tick_;
}

/// Returns the chances of the places, and calls visit_escape(chance, tick, counts) for each way to escape.
template <typename Visit>
std::vector<double> HalfStepLaw::follow_ticks(const Visit& visit_escape) const {
  const std::ptrdiff_t size = std::ssize(stays_);
  std::vector<double> ends(size), before(size), after(size);
  before[start_] = 1;
  for (std::size_t tick = 1; tick <= last_tick_; ++tick, before.swap(after)) {
    const double is_over = exactly_[tick - 1];
    for (std::ptrdiff_t place = 0; place < size; ++place) {
      ends[place] += is_over * before[place];
      after[place] = stays_[place] * before[place];
    }
    for (const auto& [shift, chances] : flows_) {
      const std::ptrdiff_t end = std::min(size, size - shift);
      for (std::ptrdiff_t place = std::max<std::ptrdiff_t>(0, -shift); place < end; ++place)
        after[place + shift] += chances[place] * before[place];
    }
    for (const Leak& leak : leaks_) visit_escape(at_least_[tick] * before[leak.place] * leak.chance, tick, leak.target);
  }
  for (std::ptrdiff_t place = 0; place < size; ++place)
    visit_escape(at_least_[last_tick_] * before[place], last_tick_, counts_at(place));
  return ends;
}

std::optional<HalfStepLaw> HalfStepLaw::solve(std::span<const TableReaction> reactions, CountPair start,
                                              Window window) {
  POPFIELD_EXPECTS(window.most_escapes > 1e-30 && window.most_escapes < 1);
  for (const double widening : {1.0, 1.5, 2.5}) {
    HalfStepLaw law(reactions, start, widening * window.deviations);
    if (law.places() > most_window_places) break;
    const double mean_ticks = law.set_flows(reactions);
    if (mean_ticks > most_mean_ticks) break;
    law.set_ticks(mean_ticks, window.most_escapes / 4);
    if (law.last_tick_ * law.places() * (reactions.size() + 2) > most_law_work) break;
    double escapes = 0;
    law.chances_ = law.follow_ticks([&](double chance, std::size_t, CountPair) { escapes += chance; });
    law.escape_chance_ = escapes;
    if (escapes <= window.most_escapes) return law;
  }
  return std::nullopt;
}

HalfStepLaw::Escape HalfStepLaw::draw_escape(Generator& random) const {
  Escape escape;
  std::size_t at_tick = 1;
  double pick = random.uniform() * escape_chance_;
  follow_ticks([&](double chance, std::size_t tick, CountPair counts) {
    if (pick < 0 || chance == 0) return;
    pick -= chance;
    at_tick = tick;
    escape.counts = counts;
  });
  // The half step has that many ticks or more, at uniform times.
  std::size_t ticks = at_tick;
  const double beyond = random.uniform() * at_least_[at_tick];
  while (ticks + 1 < at_least_.size() && at_least_[ticks + 1] > beyond) ++ticks;
  std::vector<double> times(ticks);
  for (double& time : times) time = random.uniform();
  std::ranges::sort(times);
  escape.elapsed = times[at_tick - 1];
  return escape;
}

}  // namespace popfield::split
