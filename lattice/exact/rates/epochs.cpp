#include "lattice/exact/rates/epochs.hpp"

#include <algorithm>
#include <cmath>

namespace popfield::exact {
namespace {

constexpr double most_growth = 16;  // Of a bound, over the highest rate so far.
constexpr double negligible_attempts = 1e-3;

/// How much of what an epoch may waste it does waste. It is too long above 1.
class EpochStrain {
 public:
  EpochStrain(const Workload& workload, double start) : workload_(workload), start_(start) {
    const double first = Period{start}.first();
    for (const Load& load : workload.loads) {
      const Band past = load.is_shared ? load.band({0, first}) : Band();
      peaks_.push_back(past.is_finite() ? past.upper : load.band({start, first}).upper);
    }
  }

  double operator()(double end) const {
    const Period period{start_, end};
    double waste = 0;
    double useful = workload_.steady_rate;
    double growth = 0;
    for (std::size_t index = 0; index < peaks_.size(); ++index) {
      const Load& load = workload_.loads[index];
      const Band band = load.band(period);
      // With no attempts, only the start of an epoch can notice a negative rate.
      if (load.is_shared && (!band.is_finite() || (band.upper == 0 && band.turns_negative))) return HUGE_VAL;
      if (!band.is_finite() || band.upper == 0) continue;
      waste += load.weight * (band.upper - band.usual);
      useful += load.weight * band.usual;
      if (!load.is_shared) continue;
      // The weight is a guess, and may be far too low.
      const double attempts = band.upper * period.length() * std::max(load.weight, 1.0);
      growth = std::max(growth, std::min(band.upper / (most_growth * peaks_[index]), attempts / negligible_attempts));
    }
    const double strain = waste / (workload_.wasted_share * useful + workload_.renewal_cost / period.length());
    return std::isnan(strain) ? HUGE_VAL : std::max(strain, growth);
  }

 private:
  const Workload& workload_;
  double start_;
  std::vector<double> peaks_;  ///< By load.
};

/// The pole of a tangent lies between two doubles. Across a jump, as in 1/(1 + t - floor(t)), there only seems to be
/// one.
bool has_pole_just_after(const BandOver& band, double time) {
  constexpr double as_good_as_infinite = 1e10;
  const Period before{std::nextafter(time, 0.0), time};
  const Period after{time, Period{time}.first()};
  return std::max(band(before).upper, band(after).upper) > as_good_as_infinite &&
         !band({before.start, after.end}).is_finite();
}

/// Returns whether the search has ended.
bool search_for_pole(const BandOver& band, Period period, int& bands_left, PoleSearch& search) {
  const auto end_with = [&](PoleSearch::Outcome outcome, double time) {
    search = {outcome, time};
    return true;
  };
  if (--bands_left < 0) return end_with(PoleSearch::Outcome::gave_up, period.start);
  if (band(period).is_finite()) return false;
  if (period.is_one_instant()) return end_with(PoleSearch::Outcome::found, period.start);
  const double middle = period.middle();
  if (search_for_pole(band, {period.start, middle}, bands_left, search)) return true;
  if (has_pole_just_after(band, middle)) return end_with(PoleSearch::Outcome::found, middle);
  return search_for_pole(band, {middle, period.end}, bands_left, search);
}

}  // namespace

Period next_epoch(const Workload& workload, Period before) {
  constexpr double for_ever = 1e290;
  constexpr double well_used = 0.4;
  const double start = before.end;
  if (workload.loads.empty()) return {start};
  const EpochStrain strain_of(workload, start);
  // Sites halve an epoch, and should not have to do so often.
  const bool is_divided = !std::ranges::all_of(workload.loads, &Load::is_shared);
  double bad = is_divided ? start + std::max(start, 1.0) : for_ever;
  if (strain_of(bad) <= 1) return {start, is_divided ? bad : HUGE_VAL};

  // Gallop from the last length, and then bisect. Before a jump the strain stays low, so the search goes on to its
  // time.
  double good = Period{start}.first();
  double used = 0;
  double trial = start + (before.length() > 0 ? before.length() : 1);
  for (double step = 2; used < well_used || bad - start > 4 * (good - start); step = std::min(step * step, 1e30)) {
    if (!(good < trial && trial < bad)) {
      const bool is_far = bad - start > 4 * (good - start);
      trial = is_far ? start + std::sqrt(good - start) * std::sqrt(bad - start) : good + (bad - good) / 2;
      if (!(good < trial && trial < bad)) break;
    }
    const double strain = strain_of(trial);
    if (strain <= 1) {
      good = trial;
      used = strain;
      trial = start + (trial - start) * step;
    } else {
      bad = trial;
      trial = start + (trial - start) / step;
    }
  }
  return {start, good};
}

PoleSearch find_pole(const BandOver& band, Period period, int most_bands) {
  PoleSearch search;
  search_for_pole(band, period, most_bands, search);
  return search;
}

std::optional<double> pole_at_hand(const BandOver& band, Period short_period, double horizon) {
  constexpr double near = 1e-3;  // Of the time.
  constexpr double stalled = 1e-7;
  const double start = short_period.start;
  if (!short_period.is_one_instant() && short_period.length() > near * start) return std::nullopt;
  const double end = std::min(start * (1 + near), horizon > start ? horizon : HUGE_VAL);
  const PoleSearch search = find_pole(band, {start, std::max(end, short_period.first())}, 1024);
  const bool is_stalled = search.outcome == PoleSearch::Outcome::gave_up && short_period.length() <= stalled * start;
  if (search.outcome == PoleSearch::Outcome::found || is_stalled) return search.time;
  return std::nullopt;
}

}  // namespace popfield::exact
