#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "lattice/domain/fault.hpp"
#include "lattice/model/channels/channel_table.hpp"

namespace popfield::exact {

/// `place` may be empty.
std::string pole_message(const std::string& subject, double time, const std::string& place);

/// What has gone wrong in evaluating the rates, and the words for it. A subject is a channel, or after these, the
/// density of a species in the reservoirs.
class RateTroubles {
 public:
  RateTroubles(const Model& model, const ChannelTable& table);

  /// For a sentence: the rate of "A -> 0".
  const std::string& name_of(std::size_t subject) const { return subjects_[subject]; }

  bool was_negative(std::size_t subject) const { return was_negative_[subject]; }
  void note_negative(std::size_t subject);

  // `site` is of the whole lattice. Of the sites that fail in one instant, the lowest is kept.
  void note_explosion(Index site, std::size_t species);
  void note_not_finite(Index site, std::size_t channel, double value, const Count* counts);
  /// `site` is none if all have it. `counts` may be null.
  void note_pole(std::optional<Index> site, std::size_t subject, double time, const Count* counts);
  void note_too_fast(Index site, std::size_t channel, double rate, double time);
  void note_overfull_reservoir(Index site, double particles);

  /// Whether a state was met that cannot be simulated.
  bool failed() const { return failure_.has_value(); }
  std::optional<Fault> fault(double time) const;

  /// One for each subject that has been negative.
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
  struct Stated {
    std::string message;
  };
  struct Overfull {
    double particles = 0;
  };
  struct Failure {
    Index site = 0;
    std::variant<Explosion, NotFinite, Stated, Overfull> cause;
  };

  void keep_lowest(Failure failure);

  std::string state_text(Index site, const Count* counts) const;

  Lattice lattice_;
  bool sites_differ_;
  std::vector<std::string> species_names_, subjects_;
  std::vector<bool> was_negative_;
  std::vector<std::size_t> negatives_;  ///< The same subjects, in the order of their noting.
  std::size_t negatives_at_mark_ = 0;
  std::optional<Failure> failure_;
};

}  // namespace popfield::exact
