#include "lattice/domain/noise_path.hpp"

#include "lattice/model/base/precondition.hpp"
#include "lattice/random/portable_math.hpp"

namespace popfield::inline domain {
namespace {

constexpr double relaxations_per_cell = 40;  // The ends of a cell are correlated by exp(-40), below rounding.
constexpr double switches_per_cell = 2;
constexpr double range_sigmas = 8;
constexpr double bracket_sigmas = 9;

double scaled_up(double position, int level) { return position * static_cast<double>(std::int64_t{1} << level); }

}  // namespace

NoisePath::NoisePath(Noise noise, std::uint32_t number)
    : noise_(std::move(noise)),
      number_(number),
      cells_per_time_(noise_.relaxation / (is_telegraph() ? switches_per_cell : relaxations_per_cell)),
      deviation_(std::sqrt(noise_.diffusion / noise_.relaxation)) {
  for (int level = 0; level <= depth; ++level) {
    const double half = std::ldexp(relaxations_per_cell, -level - 1);
    midpoint_weights_[level] = 1 / (2 * std::cosh(half));
    midpoint_deviations_[level] = deviation_ * std::sqrt(std::tanh(half));
  }
}

void NoisePath::start(const Seed& seed) {
  key_ = seed.key(Stream::noise, number_);
  known_ = -1;
  switch_cell_ = -1;
}

double NoisePath::normal(double index, int level) const {
  Generator random(key_.block(std::bit_cast<std::uint64_t>(index), level + 1));
  return sample_normal(random);
}

int NoisePath::known_level(double time) const {
  if (is_telegraph()) return depth;
  int level = known_;
  for (; level >= 0; --level) {
    const double within = scaled_up(time * cells_per_time_, level) - intervals_[level].index;
    if (within >= 0 && within < 1) break;
  }
  return level;
}

NoisePath::Bracket NoisePath::bracket(double time, int level) {
  if (is_telegraph()) {
    const double state = telegraph_value(time);
    return {state, state};
  }
  const double position = time * cells_per_time_;
  known_ = known_level(time);
  if (known_ < 0) {
    const double cell = std::floor(position);
    const double start = cell == 0 && noise_.initial ? *noise_.initial : deviation_ * normal(cell, -1);
    intervals_[++known_] = {cell, start, deviation_ * normal(cell + 1, -1)};
  }
  for (; known_ < level; ++known_) {
    const Interval& whole = intervals_[known_];
    const double middle = midpoint_weights_[known_] * (whole.start_value + whole.end_value) +
                          midpoint_deviations_[known_] * normal(whole.index, known_);
    const bool later = scaled_up(position, known_) - whole.index >= 0.5;
    intervals_[known_ + 1] = later ? Interval{2 * whole.index + 1, middle, whole.end_value}
                                   : Interval{2 * whole.index, whole.start_value, middle};
  }
  const auto [index, start, end] = intervals_[known_];
  if (known_ == depth) {
    const double interpolated = start + (scaled_up(position, depth) - index) * (end - start);
    return {interpolated, interpolated};
  }
  // Between the ends the mean is a weighted average of them, shrunk towards 0 by at most this factor.
  const double shrink = 2 * midpoint_weights_[known_];
  const double margin = bracket_sigmas * midpoint_deviations_[known_];
  const auto [least, most] = std::minmax({start, end, shrink * start, shrink * end});
  return {least - margin, most + margin};
}

NoisePath::Bracket NoisePath::range() const {
  if (is_telegraph())
    return {std::min(noise_.values[0], noise_.values[1]), std::max(noise_.values[0], noise_.values[1])};
  const double start = noise_.initial.value_or(0);
  return {std::min(start, 0.0) - range_sigmas * deviation_, std::max(start, 0.0) + range_sigmas * deviation_};
}

const std::vector<NoisePath::Switch>& NoisePath::switches_in(std::int64_t cell) {
  if (cell == switch_cell_) return switches_;
  switch_cell_ = cell;
  switches_.clear();
  Generator random(key_.block(cell, 1));
  const auto gap = [&] { return to_exponential(random.uniform()) / switches_per_cell; };
  for (double within = gap(); within < 1; within += gap())
    switches_.push_back({(static_cast<double>(cell) + within) / cells_per_time_, random.uniform() < noise_.share_on()});
  return switches_;
}

double NoisePath::telegraph_value(double time) {
  for (auto cell = static_cast<std::int64_t>(time * cells_per_time_); cell >= 0; --cell) {
    const std::vector<Switch>& switches = switches_in(cell);
    const auto last =
        std::find_if(switches.rbegin(), switches.rend(), [&](const Switch& event) { return event.time <= time; });
    if (last != switches.rend()) return noise_.values[last->on ? 1 : 0];
  }
  const bool on = noise_.initial ? *noise_.initial == 1 : Generator(key_.block(0, 0)).uniform() < noise_.share_on();
  return noise_.values[on ? 1 : 0];
}

void NoisePath::add_cuts(double from, double to, std::vector<double>& cuts) {
  POPFIELD_EXPECTS(from <= to);
  if (!is_telegraph()) {
    // The rule misses a part in 12/(relaxation * length)^2 of the variance of the integral.
    const auto parts = static_cast<std::int64_t>(std::max(2.0, std::ceil((to - from) * noise_.relaxation / 0.02)));
    for (std::int64_t part = 1; part < parts; ++part)
      cuts.push_back(from + (to - from) * static_cast<double>(part) / static_cast<double>(parts));
    return;
  }
  for (auto cell = static_cast<std::int64_t>(from * cells_per_time_); static_cast<double>(cell) <= to * cells_per_time_;
       ++cell) {
    for (const Switch& event : switches_in(cell)) {
      if (event.time > from && event.time < to) cuts.push_back(event.time);
    }
  }
}

}  // namespace popfield::inline domain
