#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "lattice/exact/sites/site_rates.hpp"

namespace popfield::exact {

/// By species and level: the sites that hold up to 2^level particles and more than half as many, and their particles.
class Census {
 public:
  static constexpr std::size_t levels = 33;

  explicit Census(std::size_t species) : words_(2 * levels * species) {}

  void clear() { std::ranges::fill(words_, 0); }
  /// So many sites with this count.
  void add(std::size_t species, Count count, std::uint64_t sites = 1) {
    if (count == 0) return;
    const std::size_t entry = 2 * (species * levels + std::bit_width(count - 1));
    words_[entry] += sites;
    words_[entry + 1] += sites * count;
  }
  /// To be summed over the ranks.
  std::span<std::uint64_t> words() { return words_; }

  double sites(std::size_t species, std::size_t level) const { return word(species, level, 0); }
  double particles(std::size_t species, std::size_t level) const { return word(species, level, 1); }

 private:
  double word(std::size_t species, std::size_t level, std::size_t half) const {
    return static_cast<double>(words_[2 * (species * levels + level) + half]);
  }

  std::vector<std::uint64_t> words_;
};

/// Chooses the Sharing of each pair reaction that makes the fewest attempts, and when to choose again. The rates must
/// outlive it.
class PairPlanner {
 public:
  /// Collective. The pairs between crowds on the whole lattice, as the actors of a meeting would bound them.
  using CrowdPairs = std::function<double(const Meeting&)>;

  PairPlanner(const Model& model, SiteRates& rates);

  bool has_choices() const { return !pairs_.empty(); }
  double next_review() const { return next_review_; }

  /// Returns to the sharings that the model suggests, with no review to come.
  void reset();

  /// Returns whether a sharing has changed, so that all clocks must be set anew. With no `crowd_pairs` it watches no
  /// crowds, and if that seems a loss the next review is due at once.
  bool review(double time, const Census& census, const CrowdPairs& crowd_pairs);

  void save(std::vector<double>& values) const;
  /// None: as `reset`.
  void load(std::span<const double> values);

 private:
  struct PairReaction {
    std::size_t actor = 0;  ///< The numbers of an attempt of each side.
    std::size_t partner = 0;
    Sharing first;
    double strength = 0;  ///< The rate of one pair, as of this review.
  };

  struct Level {
    double sites = 0;
    double mean = 0;
  };

  struct SpeciesSummary {
    std::vector<Level> levels;  ///< Those that occur, in rising order.
    double particles = 0;
    double rate = 0;  ///< Of all that one particle attempts, but for its meetings.
  };

  /// A sharing and its attempts in a unit of time.
  struct Offer {
    Sharing sharing;
    double cost = HUGE_VAL;
  };

  const Meeting& meeting_of(std::size_t attempt) const;
  double usual_factor(std::size_t attempt);
  void sum_up(const Census& census);
  double cost_of(const PairReaction& pair, const Sharing& sharing) const;
  Offer best_offer(const PairReaction& pair, bool watches) const;
  void adopt(const PairReaction& pair, const Sharing& sharing);

  SiteRates& rates_;
  double sites_;
  std::vector<PairReaction> pairs_;
  std::vector<SpeciesSummary> species_;
  std::vector<Count> one_of_each_;
  double next_review_ = HUGE_VAL;
};

}  // namespace popfield::exact
