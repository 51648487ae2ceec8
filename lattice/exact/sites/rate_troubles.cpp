#include "lattice/exact/sites/rate_troubles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lattice/landscape/survey.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::exact {

std::string pole_message(const std::string& subject, double time, const std::string& place) {
  return fmt::format("{} has no finite bound{}{} near t = {:.6g}; make it a finite number there", subject,
                     place.empty() ? "" : " ", place, time < 1e-300 ? 0 : time);
}

RateTroubles::RateTroubles(const Model& model, const ChannelTable& table)
    : lattice_(model.lattice),
      sites_differ_(!lattice_.well_mixed() && ModelTraits(model).has(Feature::site_rates)),
      species_names_(model.species_names()),
      was_negative_(table.size() + species_names_.size()) {
  for (const Channel& channel : table.all()) {
    if (const auto* hop = std::get_if<Hop>(&channel.sites)) {
      subjects_.push_back("the hop rate of " + species_names_[hop->species]);
      continue;
    }
    const bool is_rate = channel.varying && std::holds_alternative<MassAction>(channel.law);
    subjects_.push_back(fmt::format("the {} of \"{}\"", is_rate ? "rate" : "propensity", channel.equation));
  }
  for (const std::string& name : species_names_) subjects_.push_back("the reservoir density of " + name);
}

void RateTroubles::note_negative(std::size_t subject) {
  if (!was_negative_[subject]) negatives_.push_back(subject);
  was_negative_[subject] = true;
}

void RateTroubles::keep_lowest(Failure failure) {
  if (!failure_ || failure.site < failure_->site) failure_ = std::move(failure);
}

void RateTroubles::note_explosion(Index site, std::size_t species) { keep_lowest({site, Explosion{species}}); }

std::string RateTroubles::state_text(Index site, const Count* counts) const {
  std::string text = sites_differ_ ? "at " + site_text(lattice_.box().point_at(site), lattice_) : "on a site";
  for (std::size_t species = 0; counts != nullptr && species < species_names_.size(); ++species)
    text += fmt::format("{} {} {}", species > 0 ? "," : " with", counts[species], species_names_[species]);
  return text;
}

void RateTroubles::note_not_finite(Index site, std::size_t channel, double value, const Count* counts) {
  keep_lowest(
      {site, NotFinite{fmt::format("{} is {} {}", subjects_[channel], std::isnan(value) ? "not a number" : "infinite",
                                   state_text(site, counts))}});
}

void RateTroubles::note_pole(std::optional<Index> site, std::size_t subject, double time, const Count* counts) {
  keep_lowest(
      {site.value_or(0), Stated{pole_message(subjects_[subject], time, site ? state_text(*site, counts) : "")}});
}

void RateTroubles::note_too_fast(Index site, std::size_t channel, double rate, double time) {
  keep_lowest(
      {site, Stated{fmt::format(
                 "{} makes {:.3g} events in a unit of time near t = {:.6g}, where times so close cannot be told "
                 "apart; make the burst longer and lower, or use an [[event]]",
                 subjects_[channel], rate, time)}});
}

void RateTroubles::note_overfull_reservoir(Index site, double particles) { keep_lowest({site, Overfull{particles}}); }

std::optional<Fault> RateTroubles::fault(double time) const {
  if (!failure_) return std::nullopt;
  const auto of_explosion = [&](const Explosion& cause) {
    return explosion_message(species_names_[cause.species], time);
  };
  const auto of_not_finite = [&](const NotFinite& cause) {
    return fmt::format("{}, near t = {:.6g}; make it finite there", cause.description, time);
  };
  const auto of_stated = [](const Stated& cause) { return cause.message; };
  const auto of_overfull = [&](const Overfull& cause) {
    return fmt::format(
        "the reservoir beside {} has {:.6g} particles on a site near t = {:.6g}, and a site holds at most {}; lower "
        "its "
        "densities",
        site_text(lattice_.box().point_at(failure_->site), lattice_), cause.particles, time,
        lattice_.capacity.value_or(max_count));
  };
  return Fault{time, failure_->site,
               std::visit(Overloaded{of_explosion, of_not_finite, of_stated, of_overfull}, failure_->cause)};
}

void RateTroubles::roll_back() {
  for (; has_new_warnings(); negatives_.pop_back()) was_negative_[negatives_.back()] = false;
  failure_.reset();
}

std::vector<std::string> RateTroubles::warnings() const {
  std::vector<std::string> messages;
  for (std::size_t subject = 0; subject < subjects_.size(); ++subject) {
    if (!was_negative_[subject]) continue;
    std::string message = subjects_[subject] + " was negative at times, and counted as 0";
    if (std::ranges::find(messages, message) == messages.end()) messages.push_back(std::move(message));
  }
  return messages;
}

}  // namespace popfield::exact
