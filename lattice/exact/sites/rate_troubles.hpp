#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "lattice/domain/fault.hpp"
#include "lattice/model/channels/channel_table.hpp"

namespace popfield::exact {

/// What has gone wrong in evaluating the laws of the channels, and the words for it.
class RateTroubles {
 public:
  RateTroubles(const Model& model, const ChannelTable& table);

  bool was_negative(std::size_t channel) const { return was_negative_[channel]; }
  void note_negative(std::size_t channel);

  // `site` is of the whole lattice. Of the sites that fail in one instant, the lowest is kept.
  void note_explosion(Index site, std::size_t species);
  void note_not_finite(Index site, std::size_t channel, double value, const Count* counts);

  /// None unless a state was met that cannot be simulated.
  std::optional<Fault> fault(double time) const;

  /// One for each propensity that has been negative.
  std::vector<std::string> warnings() const;

  void mark() { negatives_at_mark_ = negatives_.size(); }
  bool has_new_warnings() const { return negatives_.size() > negatives_at_mark_; }
  /// Forgets any fault, and the warnings since the last `mark`.
  void roll_back();

 private:
  struct Explosion {
    std::size_t species = 0;
  };
  struct NotFinite {
    std::string description;
  };
  struct Failure {
    Index site = 0;
    std::variant<Explosion, NotFinite> cause;
  };

  void keep_lowest(Failure failure);

  std::vector<std::string> species_names_, equations_;
  std::vector<bool> was_negative_;
  std::vector<std::size_t> negatives_;  ///< The same channels, in the order of their noting.
  std::size_t negatives_at_mark_ = 0;
  std::optional<Failure> failure_;
};

}  // namespace popfield::exact
