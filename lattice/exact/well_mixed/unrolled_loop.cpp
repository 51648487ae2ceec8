#include "lattice/exact/well_mixed/unrolled_loop.hpp"

#include <algorithm>
#include <cstdlib>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::exact {
namespace {

/// Hops have nowhere to go on one site.
constexpr Features unrolled_features{Feature::hops, Feature::initial_profiles, Feature::events, Feature::stopping};

}  // namespace

std::optional<UnrolledLoop> UnrolledLoop::compile(const Model& model, const SiteRates& rates) {
  POPFIELD_EXPECTS(model.lattice.well_mixed());
  if (rates.size() > most_attempts || !ModelTraits(model).uses_only(unrolled_features)) return std::nullopt;
  UnrolledLoop loop;
  for (std::size_t index = 0; index < rates.size(); ++index) {
    const auto& law = std::get<MassAction>(rates[index].law);
    if (law.factors.size() > 2 || law.coefficient > 1e280) return std::nullopt;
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

template <std::size_t size>
void UnrolledLoop::run_events(MixedSite& site, double until, std::int64_t most_events) const {
  std::array<double, 2 * size> factors{};
  for (std::size_t index = 0; index < 2 * size; ++index) {
    const std::optional<MassAction::Factor>& factor = factors_[index];
    factors[index] = factor ? static_cast<double>(site.counts[factor->species]) - factor->offset : 1;
  }
  std::array<double, size> sums{};
  const auto add_up = [&] {
    sums[0] = coefficients_[0] * factors[0] * factors[1];
#pragma GCC unroll 8
    for (std::size_t index = 1; index < size; ++index)
      sums[index] = sums[index - 1] + coefficients_[index] * factors[2 * index] * factors[2 * index + 1];
  };
  add_up();
  std::array<std::uint32_t, size> fired{};
  Generator random = site.random;
  double next = site.next;
  for (; next <= until && most_events > 0; --most_events) {
    const double point = random.uniform() * sums[size - 1];
    std::size_t chosen = 0;
#pragma GCC unroll 8
    for (std::size_t index = 0; index + 1 < size; ++index) chosen += sums[index] <= point ? 1 : 0;
    ++fired[chosen];
#pragma GCC unroll 16
    for (std::size_t index = 0; index < 2 * size; ++index) factors[index] += steps_[chosen][index];
    add_up();
    next = next_event_time(next, sums[size - 1], random);
  }
  site.random = random;
  site.next = next;
  apply(fired, site.counts);
}

void UnrolledLoop::apply(std::span<const std::uint32_t> fired, std::vector<Count>& counts) const {
  for (std::size_t event = 0; event < fired.size(); ++event) {
    for (std::size_t species = 0; species < counts.size(); ++species)
      counts[species] += fired[event] * changes_[event][species];
  }
}

void UnrolledLoop::run_at_most(MixedSite& site, double until, std::int64_t most_events) const {
  static constexpr std::array<decltype(&UnrolledLoop::run_events<1>), most_attempts> by_size{
      &UnrolledLoop::run_events<1>, &UnrolledLoop::run_events<2>, &UnrolledLoop::run_events<3>,
      &UnrolledLoop::run_events<4>, &UnrolledLoop::run_events<5>, &UnrolledLoop::run_events<6>,
      &UnrolledLoop::run_events<7>, &UnrolledLoop::run_events<8>};
  (this->*by_size[changes_.size() - 1])(site, until, most_events);
}

void UnrolledLoop::run(MixedSite& site, double until) const {
  while (site.next <= until) {
    const std::int64_t safe_events = (std::int64_t{max_count} - std::ranges::max(site.counts)) / largest_change_;
    if (safe_events <= 0) return;
    run_at_most(site, until, safe_events);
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
    if (margin < largest_change_) return;
    run_at_most(site, until, margin / largest_change_);
  }
}

}  // namespace popfield::exact
