#include "lattice/exact/well_mixed/unrolled_loop.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::exact {
namespace {

/// Hops have nowhere to go on one site.
constexpr Features unrolled_features{Feature::hops, Feature::initial_profiles, Feature::timed_rates, Feature::events,
                                     Feature::stopping};

constexpr double largest_unrolled_rate = 1e280;

/// The longer loops are shared, to save compile time. They end in attempts of rate 0.
constexpr std::size_t unrolled_size(std::size_t attempts) {
  return attempts <= UnrolledLoop::most_in_registers ? attempts : (attempts + 3) / 4 * 4;
}

}  // namespace

std::optional<UnrolledLoop> UnrolledLoop::compile(const Model& model, const SiteRates& rates) {
  POPFIELD_EXPECTS(model.lattice.well_mixed());
  if (rates.size() > most_attempts || !ModelTraits(model).uses_only(unrolled_features)) return std::nullopt;
  if (rates.plain_size() < rates.size()) return std::nullopt;
  UnrolledLoop loop;
  loop.varies_ = rates.vary();
  for (std::size_t index = 0; index < rates.size(); ++index) {
    const auto& law = std::get<MassAction>(rates[index].law);
    if (law.factors.size() > 2 || law.coefficient > largest_unrolled_rate) return std::nullopt;
    if (rates[index].part == Attempt::Part::doubtful) loop.doubtful_ |= 1U << index;
    loop.coefficients_[index] = law.coefficient;
    loop.changes_.push_back(rates[index].own_change);
    for (const int amount : rates[index].own_change)
      loop.largest_change_ = std::max<std::int64_t>(loop.largest_change_, std::abs(amount));
    for (std::size_t factor = 0; factor < law.factors.size(); ++factor) {
      loop.factors_[2 * index + factor] = law.factors[factor];
      for (std::size_t event = 0; event < rates.size(); ++event)
        loop.steps_[event][2 * index + factor] = rates[event].own_change[law.factors[factor].species];
    }
  }
  return loop;
}

void UnrolledLoop::set_scales(std::span<const double> scales) {
  std::ranges::copy(scales, scales_.begin());
  may_overflow_ = false;
  for (std::size_t index = 0; index < scales.size(); ++index)
    may_overflow_ = may_overflow_ || coefficients_[index] * scales[index] > largest_unrolled_rate;
}

template <std::size_t size, bool varies>
bool UnrolledLoop::run_events(MixedSite& site, double until, std::int64_t most_events) const {
  std::array<double, 2 * size> factors{};
  for (std::size_t index = 0; index < 2 * size; ++index) {
    const std::optional<MassAction::Factor>& factor = factors_[index];
    factors[index] = factor ? static_cast<double>(site.counts[factor->species]) - factor->offset : 1;
  }
  std::array<double, size> sums{};
  const auto rate = [&](std::size_t index) __attribute__((always_inline)) {
    const double law = coefficients_[index] * factors[2 * index] * factors[2 * index + 1];
    return varies ? law * scales_[index] : law;
  };
  const auto add_up = [&]() __attribute__((always_inline)) {
    sums[0] = rate(0);
#pragma GCC unroll 16
    for (std::size_t index = 1; index < size; ++index) sums[index] = sums[index - 1] + rate(index);
  };
  add_up();
  std::array<std::uint32_t, size> fired{};
  Generator random = site.random;
  double next = site.next;
  for (; next <= until && most_events > 0; --most_events) {
    const Generator before = random;
    const double point = random.uniform() * sums[size - 1];
    std::size_t chosen = 0;
#pragma GCC unroll 16
    for (std::size_t index = 0; index + 1 < size; ++index) chosen += sums[index] <= point ? 1 : 0;
    if (varies && (doubtful_ >> chosen & 1) != 0) [[unlikely]] {
      random = before;
      break;
    }
    ++fired[chosen];
#pragma GCC unroll 32
    for (std::size_t index = 0; index < 2 * size; ++index) factors[index] += steps_[chosen][index];
    add_up();
    next = next_event_time(next, sums[size - 1], random);
  }
  site.random = random;
  site.next = next;
  apply(fired, site.counts);
  return next > until || most_events == 0;
}

void UnrolledLoop::apply(std::span<const std::uint32_t> fired, std::vector<Count>& counts) const {
  for (std::size_t event = 0; event < changes_.size(); ++event) {
    for (std::size_t species = 0; species < counts.size(); ++species)
      counts[species] += fired[event] * changes_[event][species];
  }
}

bool UnrolledLoop::run_at_most(MixedSite& site, double until, std::int64_t most_events) const {
  static constexpr auto by_size = []<std::size_t... index>(std::index_sequence<index...>) {
    return std::array{std::array{&UnrolledLoop::run_events<unrolled_size(index + 1), false>...},
                      std::array{&UnrolledLoop::run_events<unrolled_size(index + 1), true>...}};
  }(std::make_index_sequence<most_attempts>());
  return !may_overflow_ && (this->*by_size[varies_ ? 1 : 0][changes_.size() - 1])(site, until, most_events);
}

void UnrolledLoop::run(MixedSite& site, double until) const {
  while (site.next <= until) {
    const std::int64_t safe_events = (std::int64_t{max_count} - std::ranges::max(site.counts)) / largest_change_;
    if (safe_events <= 0 || !run_at_most(site, until, safe_events)) return;
  }
}

void UnrolledLoop::run_within(MixedSite& site, const CountLimits& limits, double until) const {
  while (site.next <= until) {
    std::int64_t margin = max_count;
    for (std::size_t species = 0; species < site.counts.size(); ++species) {
      const std::int64_t count = site.counts[species];
      margin = std::min(margin, std::min(limits.most[species], max_count) - count);
      if (limits.least[species] > 0) margin = std::min(margin, count - limits.least[species]);
    }
    if (margin < largest_change_ || !run_at_most(site, until, margin / largest_change_)) return;
  }
}

}  // namespace popfield::exact
