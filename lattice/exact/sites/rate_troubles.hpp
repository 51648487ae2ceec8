#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/model/channels/channel_table.hpp"

namespace popfield::exact {

/// What has gone wrong in evaluating the laws of the channels, and the words for it.
class RateTroubles {
 public:
  RateTroubles(const Model& model, const ChannelTable& table);

  void note_explosion(std::size_t species) { exploded_ = species; }
  void note_negative(std::size_t channel) { was_negative_[channel] = true; }
  void note_not_finite(std::size_t channel, double value, const Count* counts);

  /// None unless a state was met that cannot be simulated.
  std::optional<std::string> fault(double time) const;

  /// One for each propensity that has been negative.
  std::vector<std::string> warnings() const;

 private:
  std::vector<std::string> species_names_, equations_;
  std::vector<bool> was_negative_;
  std::optional<std::size_t> exploded_;
  std::optional<std::string> not_finite_;  ///< The first.
};

}  // namespace popfield::exact
