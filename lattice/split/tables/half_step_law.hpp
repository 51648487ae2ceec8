#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "lattice/model/channels/count_law.hpp"
#include "lattice/random/generator.hpp"

namespace popfield::split {

/// The counts of the two species of a table. If only one reacts, the second is 0.
using CountPair = std::array<Count, 2>;

/// A reaction of the species 0 and 1, with its rate for half a step.
struct TableReaction {
  MassAction law;
  std::array<int, 2> change{};
};

/// Where a site's reactions take it in half a step: the master equation, solved by uniformisation. Ticks come at the
/// largest total rate in a window of states, and each fires a reaction or none.
///
/// Nothing is cut off. A path that leaves the window, or has too many ticks, escapes: `draw_escape` tells when and
/// where, and the event process can go on from there. Only +, *, / and sqrt are used, which round alike everywhere.
class HalfStepLaw {
 public:
  /// It decides the cost alone.
  struct Window {
    double deviations = 5;  ///< Its first reach, in standard deviations of the change.
    double most_escapes = 2e-6;
  };

  struct Escape {
    CountPair counts{};
    double elapsed = 0;  ///< Of the half step.
  };

  /// None if a window that few enough paths escape would take more than about 0.1 ms.
  static std::optional<HalfStepLaw> solve(std::span<const TableReaction> reactions, CountPair start, Window window);

  /// By place in the window, the chance to end there without an escape.
  const std::vector<double>& chances() const { return chances_; }
  CountPair counts_at(std::size_t place) const;

  double escape_chance() const { return escape_chance_; }
  /// Given that there is one.
  Escape draw_escape(Generator& random) const;

 private:
  /// One reaction within the window.
  struct Flow {
    std::ptrdiff_t shift = 0;
    std::vector<double> chances;  ///< For a tick, by the place that it leaves.
  };

  /// One reaction from one place out of the window.
  struct Leak {
    std::size_t place = 0;
    double chance = 0;
    CountPair target{};
  };

  HalfStepLaw(std::span<const TableReaction> reactions, CountPair start, double deviations);

  std::size_t places() const { return std::size_t{lengths_[0]} * lengths_[1]; }
  double set_flows(std::span<const TableReaction> reactions);
  void set_ticks(double mean, double most_beyond);
  template <typename Visit>
  std::vector<double> follow_ticks(const Visit& visit_escape) const;

  CountPair lowest_{}, lengths_{};
  std::size_t start_ = 0;
  std::vector<Flow> flows_;
  std::vector<Leak> leaks_;
  std::vector<double> stays_;               ///< By place: the chance that a tick does nothing.
  std::vector<double> exactly_, at_least_;  ///< By number: the chance of so many ticks.
  std::size_t last_tick_ = 0;               ///< Every path escapes after it.
  std::vector<double> chances_;
  double escape_chance_ = 0;
};

}  // namespace popfield::split
