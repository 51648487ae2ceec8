#include "lattice/exact/sites/rate_troubles.hpp"

#include <fmt/format.h>

#include <cmath>

#include "lattice/model/base/overloaded.hpp"

namespace popfield::exact {

RateTroubles::RateTroubles(const Model& model, const ChannelTable& table)
    : species_names_(model.species_names()), was_negative_(table.size()) {
  for (const Channel& channel : table.all()) equations_.push_back(channel.equation);
}

void RateTroubles::note_negative(std::size_t channel) {
  if (!was_negative_[channel]) negatives_.push_back(channel);
  was_negative_[channel] = true;
}

void RateTroubles::keep_lowest(Failure failure) {
  if (!failure_ || failure.site < failure_->site) failure_ = std::move(failure);
}

void RateTroubles::note_explosion(Index site, std::size_t species) { keep_lowest({site, Explosion{species}}); }

void RateTroubles::note_not_finite(Index site, std::size_t channel, double value, const Count* counts) {
  std::string state;
  for (std::size_t species = 0; species < species_names_.size(); ++species)
    state += fmt::format("{}{} {}", species > 0 ? ", " : "", counts[species], species_names_[species]);
  keep_lowest({site, NotFinite{fmt::format("the propensity of \"{}\" is {} on a site with {}", equations_[channel],
                                           std::isnan(value) ? "not a number" : "infinite", state)}});
}

std::optional<Fault> RateTroubles::fault(double time) const {
  if (!failure_) return std::nullopt;
  const auto of_explosion = [&](const Explosion& cause) {
    return explosion_message(species_names_[cause.species], time);
  };
  const auto of_not_finite = [&](const NotFinite& cause) {
    return fmt::format("{}, near t = {:.6g}; make it finite there", cause.description, time);
  };
  return Fault{time, failure_->site, std::visit(Overloaded{of_explosion, of_not_finite}, failure_->cause)};
}

void RateTroubles::roll_back() {
  for (; has_new_warnings(); negatives_.pop_back()) was_negative_[negatives_.back()] = false;
  failure_.reset();
}

std::vector<std::string> RateTroubles::warnings() const {
  std::vector<std::string> messages;
  for (std::size_t channel = 0; channel < equations_.size(); ++channel) {
    if (!was_negative_[channel]) continue;
    messages.push_back(
        fmt::format("the propensity of \"{}\" was negative at times, and counted as 0", equations_[channel]));
  }
  return messages;
}

}  // namespace popfield::exact
