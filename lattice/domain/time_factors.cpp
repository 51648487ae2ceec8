#include "lattice/domain/time_factors.hpp"

#include <fmt/format.h>

#include <cmath>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/reaction_keys.hpp"

namespace popfield::inline domain {

TimeFactors::TimeFactors(const Model& model, const ChannelTable& table)
    : rates_(table.size()), values_(model.noises.size()) {
  for (const Noise& noise : model.noises) paths_.emplace_back(noise, paths_.size());
  const std::vector<std::string> keys = reaction_keys(model);
  for (std::size_t index = 0; index < table.size(); ++index) {
    const auto add_noisy = [&](const NoisyRate& noisy) {
      Rate& rate = rates_[index].emplace(Rate{Formula(noisy.expression, model.noise_names()), table[index].equation});
      survey(rate, model, model.where(keys[index] + ".rate"));
      any_varies_ = true;
    };
    std::visit(Overloaded{[](const Steady&) {}, add_noisy}, table[index].time_factor);
  }
}

/// Looks over a grid of the noises' values.
void TimeFactors::survey(Rate& rate, const Model& model, const std::string& place) {
  for (std::size_t noise = 0; noise < paths_.size(); ++noise) {
    if (rate.formula.uses(noise)) rate.noises.push_back(noise);
  }
  if (std::ssize(rate.noises) > max_dimensions)
    throw InputError(fmt::format("{}: a rate names at most {} noises", place, max_dimensions));
  const auto points = static_cast<Index>(std::pow(20000.0, 1 / static_cast<double>(rate.noises.size()))) / 2 * 2 + 1;
  Box grid;
  for (std::size_t axis = 0; axis < rate.noises.size(); ++axis) {
    grid.upper[axis] = model.noises[rate.noises[axis]].process == Noise::Process::telegraph ? 2 : points;
  }
  bool rises = false;
  bool falls = false;
  std::optional<double> previous;
  grid.for_each([&](const Point& point) {
    for (std::size_t axis = 0; axis < rate.noises.size(); ++axis) {
      const auto [lower, upper] = paths_[rate.noises[axis]].range();
      values_[rate.noises[axis]] =
          std::lerp(lower, upper, static_cast<double>(point[axis]) / static_cast<double>(grid.upper[axis] - 1));
    }
    const double found = rate.formula(values_);
    if (!std::isfinite(found)) {
      throw InputError(
          fmt::format("{}: the rate of \"{}\" is {} where {} = {:.4g}, which the noise can reach; keep it finite there",
                      place, rate.equation, found, model.noises[rate.noises[0]].name, values_[rate.noises[0]]));
    }
    rate.peak = std::max(rate.peak, found);
    rises = rises || found > previous.value_or(found);
    falls = falls || found < previous.value_or(found);
    previous = found;
  });
  rate.monotonic = rate.noises.size() == 1 && !(rises && falls);
  // A peak may lie between the points. Rounding up also drops bits in which library functions may differ.
  rate.bound =
      std::nextafter(static_cast<float>(rate.peak * (rate.monotonic ? 1 : 1.1)), rate.peak > 0 ? HUGE_VALF : 0);
}

void TimeFactors::start(const Seed& seed) {
  for (NoisePath& path : paths_) path.start(seed);
}

double TimeFactors::value(Rate& rate, double time, Asker asker) {
  for (const std::size_t noise : rate.noises) values_[noise] = paths_[noise].value(time);
  const double found = rate.formula(values_);
  if (found < 0 && asker == Asker::owned_site) rate.was_negative = true;
  if (found <= rate.bound) return std::max(found, 0.0);
  if (!fault_ && asker == Asker::owned_site) {
    std::string message = fmt::format(
        "the rate of \"{}\" is {} at t = {:.6g}, beyond the bound {:.6g} found for it; make it a smoother function of "
        "the noise",
        rate.equation, found, time, rate.bound);
    fault_ = Fault{time, 0, std::move(message)};
  }
  return 0;
}

bool TimeFactors::exceeds(std::size_t channel, double time, double share, Asker asker) {
  Rate& rate = *rates_[channel];
  const double threshold = share * rate.bound;
  NoisePath& path = paths_[rate.noises[0]];
  const NoisePath::Bracket range = path.range();
  for (int level = std::max(path.known_level(time), 5); rate.monotonic && level < NoisePath::depth; ++level) {
    const NoisePath::Bracket bracket = path.bracket(time, level);
    values_[rate.noises[0]] = std::clamp(bracket.lower, range.lower, range.upper);
    const double one = rate.formula(values_);
    values_[rate.noises[0]] = std::clamp(bracket.upper, range.lower, range.upper);
    const double other = rate.formula(values_);
    const auto [least, most] = std::minmax(one, other);
    if (least > threshold) return true;
    // A rate that may be negative is followed down, once, so that the run can say so.
    if (most <= threshold && (least >= 0 || rate.was_negative || asker == Asker::ghost)) return false;
  }
  return value(rate, time, asker) > threshold;
}

double TimeFactors::average(std::size_t channel, double from, double to) {
  POPFIELD_EXPECTS(rates_[channel] && from < to);
  Rate& rate = *rates_[channel];
  cuts_ = {from, to};
  for (const std::size_t noise : rate.noises) paths_[noise].add_cuts(from, to, cuts_);
  std::ranges::sort(cuts_);
  double integral = 0;
  for (std::size_t cut = 1; cut < cuts_.size(); ++cut)
    integral += (cuts_[cut] - cuts_[cut - 1]) * value(rate, (cuts_[cut - 1] + cuts_[cut]) / 2, Asker::owned_site);
  return integral / (to - from);
}

void TimeFactors::mark() {
  for (std::optional<Rate>& rate : rates_) {
    if (rate) rate->was_negative_at_mark = rate->was_negative;
  }
}

void TimeFactors::roll_back() {
  for (std::optional<Rate>& rate : rates_) {
    if (rate) rate->was_negative = rate->was_negative_at_mark;
  }
  fault_.reset();
}

std::vector<std::string> TimeFactors::warnings() const {
  std::vector<std::string> messages;
  for (const std::optional<Rate>& rate : rates_) {
    if (rate && rate->was_negative)
      messages.push_back(fmt::format("the rate of \"{}\" was negative at times, and counted as 0", rate->equation));
  }
  return messages;
}

}  // namespace popfield::inline domain
