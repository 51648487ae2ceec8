#include "lattice/exact/sites/rate_troubles.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lattice/domain/engine.hpp"

namespace popfield::exact {

RateTroubles::RateTroubles(const Model& model, const ChannelTable& table)
    : species_names_(model.species_names()), was_negative_(table.size()) {
  for (const Channel& channel : table.all()) equations_.push_back(channel.equation);
}

void RateTroubles::note_not_finite(std::size_t channel, double value, const Count* counts) {
  if (not_finite_) return;
  std::string state;
  for (std::size_t species = 0; species < species_names_.size(); ++species)
    state += fmt::format("{}{} {}", species > 0 ? ", " : "", counts[species], species_names_[species]);
  not_finite_ = fmt::format("the propensity of \"{}\" is {} on a site with {}", equations_[channel],
                            std::isnan(value) ? "not a number" : "infinite", state);
}

std::optional<std::string> RateTroubles::fault(double time) const {
  if (exploded_) return explosion_message(species_names_[*exploded_], time);
  if (not_finite_) return fmt::format("{}, near t = {:.6g}; make it finite there", *not_finite_, time);
  return std::nullopt;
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
