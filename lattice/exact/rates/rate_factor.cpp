#include "lattice/exact/rates/rate_factor.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "lattice/model/variables.hpp"

namespace popfield::exact {
namespace {

constexpr double last_time_of_all = 1e300;  // At infinity a sine has no value.

Band band_of_value(double value) {
  const double rate = std::isnan(value) ? HUGE_VAL : std::max(value, 0.0);
  return {rate, rate, rate, is_clearly_negative(value)};
}

}  // namespace

RateFactor::RateFactor(const Expression& expression, const Model& model, const std::vector<std::string>& term_names)
    : formula_(expression, expression.names()),
      volume_(model.lattice.volume),
      point_(expression.names().size()),
      box_(point_.size()) {
  const std::array<std::pair<Source, std::vector<std::string>>, 5> lists{{{Source::species, model.species_names()},
                                                                          {Source::noise, model.noise_names()},
                                                                          {Source::lever, model.levers},
                                                                          {Source::time, {time_name}},
                                                                          {Source::term, term_names}}};
  for (const std::string& name : expression.names()) {
    for (const auto& [source, list] : lists) {
      const auto index = static_cast<std::size_t>(std::ranges::find(list, name) - list.begin());
      if (index == list.size()) continue;
      if (source == Source::time) time_argument_ = arguments_.size();
      sources_ |= 1U << static_cast<int>(source);
      arguments_.push_back(
          {source, index, source == Source::noise && model.noises[index].process == Noise::Process::telegraph});
    }
  }
}

bool RateFactor::names_species(std::size_t species) const {
  return std::ranges::any_of(arguments_, [&](const Argument& argument) {
    return argument.source == Source::species && argument.index == species;
  });
}

double RateFactor::value(Surroundings& surroundings, const Place& place, double time) {
  for (std::size_t index = 0; index < arguments_.size(); ++index) {
    const Argument& argument = arguments_[index];
    if (argument.source == Source::noise) {
      point_[index] = surroundings.noise(argument.index, time);
    } else {
      point_[index] = range_of(argument, surroundings, place, {0, time}).upper;
    }
  }
  return formula_(point_);
}

[[gnu::always_inline]] inline Interval RateFactor::range_of(const Argument& argument, const Surroundings& surroundings,
                                                            const Place& place, Period period) const {
  const std::size_t index = argument.index;
  switch (argument.source) {
    case Source::species: {
      const double density = place.counts[index] / volume_;
      return {density, place.most_counts == nullptr ? density : place.most_counts[index] / volume_};
    }
    case Source::noise:
      return surroundings.noise_range(index);
    case Source::lever:
      return {surroundings.levers[index], surroundings.levers[index]};
    case Source::time:
      return {period.first(), std::min(period.end, last_time_of_all)};
    case Source::term:
      break;
  }
  if (!place.site) return surroundings.term_along_reservoirs(index);
  const double value = surroundings.term(index)[*place.site];
  return {value, value, std::isnan(value)};
}

Band RateFactor::band(const Surroundings& surroundings, const Place& place, Period period) {
  bool is_point = true;
  for (std::size_t index = 0; index < arguments_.size(); ++index) {
    box_[index] = range_of(arguments_[index], surroundings, place, period);
    point_[index] = box_[index].upper;
    is_point = is_point && box_[index].lower == box_[index].upper;
  }
  return is_point ? band_of_value(formula_(point_)) : remembered_band();
}

Band RateFactor::remembered_band() {
  const int bits = names(Source::species) || names(Source::term) ? 12 : 9;
  const std::size_t width = 2 * box_.size();
  if (memory_.bands.empty()) {
    memory_.bands.resize(std::size_t{1} << bits);
    memory_.boxes.resize(width << bits);
  }
  std::uint64_t hash = 0;
  for (const Interval& range : box_) {
    for (const double end : {range.lower, range.upper})
      hash = (std::rotl(hash, 29) ^ std::bit_cast<std::uint64_t>(end)) * 0x9E3779B97F4A7C15;
  }
  const std::size_t entry = hash >> (64 - bits);
  double* kept = &memory_.boxes[entry * width];
  std::uint64_t differences = 0;
  for (const Interval& range : box_) {
    for (const double end : {range.lower, range.upper}) {
      differences |= std::bit_cast<std::uint64_t>(*kept) ^ std::bit_cast<std::uint64_t>(end);
      *kept++ = end;
    }
  }
  std::optional<Band>& band = memory_.bands[entry];
  if (!band || differences != 0) band = band_of_box();
  return *band;
}

double RateFactor::value_in_box(double time) {
  point_[time_argument_] = time;
  return formula_(point_);
}

Band RateFactor::band_of_box() {
  constexpr int most_splits = 8;
  for (Interval& range : box_) {
    if (std::isnan(range.lower)) range = {HUGE_VAL, -HUGE_VAL, true};
  }
  const Interval all = enclose(most_splits);
  if (all.lower > all.upper) return band_of_value(NAN);
  Band band{std::max(all.lower, 0.0), std::max(all.upper, 0.0), std::max(all.upper, 0.0),
            is_clearly_negative(all.upper)};
  if (!names_time()) return band;

  const Interval times = box_[time_argument_];
  const auto is_wide = [](const Interval& range) { return range.lower != range.upper; };
  if (std::ranges::count_if(box_, is_wide) > (is_wide(times) ? 1 : 0)) {
    // No period is short enough to close this band. The shares are such that a periodic rate does not follow them.
    for (const double share : {0.2763932, 0.7548777}) {
      const double time = times.lower + share * (times.upper - times.lower);
      box_[time_argument_] = {time, time};
      band.usual = std::clamp(enclose(most_splits).upper, 0.0, band.usual);
    }
    return band;
  }
  band.usual = band.lower;
  if (!all.may_be_nan && !is_clearly_negative(all.lower)) return band;
  const double first = value_in_box(times.lower);
  const double last = value_in_box(times.upper);
  if (std::isnan(first) || std::isnan(last)) band.upper = HUGE_VAL;
  if (all.may_be_nan) band.lower = 0;  // Only a value that is looked at can be reported.
  band.starts_negative = is_clearly_negative(first);
  band.turns_negative = !band.starts_negative && is_clearly_negative(last);
  return band;
}

/// An interval of a noise or a count may hold a pole that no value meets, as that of 1/z for z = -1 or 1.
Interval RateFactor::enclose(int splits) {
  const Interval whole = formula_.bounds(box_);
  if (whole.upper < HUGE_VAL || splits == 0) return whole;
  for (std::size_t turn = 0; turn < box_.size(); ++turn) {
    const std::size_t index = (turn + static_cast<std::size_t>(splits)) % box_.size();
    const Argument& argument = arguments_[index];
    const Interval range = box_[index];
    if (argument.source == Source::time || !(range.lower < range.upper)) continue;
    std::array<double, 2> cut{};
    if (argument.source == Source::species) {
      cut = {range.lower, (std::round(range.lower * volume_) + 1) / volume_};
    } else if (argument.has_two_values) {
      cut = {range.lower, range.upper};
    } else {
      cut.fill(range.lower + (range.upper - range.lower) / 2);
    }
    box_[index].upper = cut[0];
    const Interval low = enclose(splits - 1);
    box_[index] = {cut[1], range.upper, range.may_be_nan};
    const Interval high = low.upper < HUGE_VAL ? enclose(splits - 1) : whole;
    box_[index] = range;
    return {std::min(low.lower, high.lower), std::max(low.upper, high.upper), low.may_be_nan || high.may_be_nan};
  }
  return whole;
}

}  // namespace popfield::exact
