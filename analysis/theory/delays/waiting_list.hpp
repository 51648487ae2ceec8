#pragma once

#include <cstddef>

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/rate_law.hpp"

namespace popfield::theory {

/// The waiting particles of one species, as densities, by the step at which each is due.
class WaitingList {
 public:
  struct Due {
    double steady = 0;
    /// Initial particles with a fixed delay, and their like descendants: they make the densities jump.
    double sudden = 0;
  };

  /// For `steps` steps of the length `step`.
  WaitingList(const Delay& delay, double step, std::size_t steps);

  Due due_at(std::size_t now) const { return {steady_[now] * survival_, sudden_[now] * survival_}; }

  /// Keeps this share of all who wait.
  void thin(double share, std::size_t now);

  /// Books those who were made during the step that ends now.
  void book_within_step(double density, std::size_t now);
  /// Books those whom the completions of this step have made.
  void book_at_step(Due made, std::size_t now);

 private:
  /// The delays of a cohort, shared between the two nearest steps so that their mean is kept.
  struct Schedule {
    /// The cohort is `age` steps old, and none of it is due before step `earliest` or wanted after step `latest`.
    Schedule(const Delay& delay, double step, double age, double earliest, double latest);

    void book(double amount, std::size_t now, Vector& due) const;

    std::size_t first = 0;
    Vector shares;
  };

  Schedule within_step_;
  Schedule at_step_;
  std::size_t reach_;  ///< No particle is due so many steps ahead.
  bool sharp_;
  Vector steady_;  ///< In units of `survival_`, so that thinning need not visit them.
  Vector sudden_;
  double survival_ = 1;
};

}  // namespace popfield::theory
