#pragma once

#include "analysis/theory/network/network.hpp"
#include "analysis/theory/transient/trajectory.hpp"

namespace popfield::theory {

/// The exact equations of the means and covariances on one site, closed by dropping the third and higher cumulants of
/// the counts. The state holds the densities, then volume times their covariance.
class ClosureEquations final : public MomentEquations {
 public:
  /// The work for one reaction grows faster than exponentially with its order.
  static constexpr int highest_order = 8;
  static bool covers(const Network& network);

  /// `counted` is the part of each initial density that is an exact count. The network must outlive this.
  ClosureEquations(const Network& network, double volume, Vector counted);

  std::size_t species() const override { return network_.size(); }
  Vector initial_state() const override;
  void rates(const Vector& state, Vector& rate) const override;
  Matrix covariance(const Vector& state) const override;
  double cost() const override;

 private:
  /// density - offset: one factor of a falling factorial.
  struct Factor {
    std::size_t species;
    double offset;
  };

  /// Of the product of the factors whose bits are set in `chosen`.
  double gaussian_mean(const std::vector<Factor>& factors, unsigned chosen, const Vector& state) const;

  const Network& network_;
  double volume_;
  Vector counted_;
  std::vector<std::vector<Factor>> factors_;  ///< By reaction.
};

}  // namespace popfield::theory
