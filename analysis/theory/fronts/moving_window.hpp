#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "analysis/theory/fronts/line_equations.hpp"
#include "analysis/theory/numerics/ode.hpp"

namespace popfield::theory {

/// What a front did over a stretch of time.
struct FrontStage {
  double speed = 0;           ///< In sites per time; negative if it retreats.
  double cells_moved = 0;     ///< Never negative.
  bool keeps_height = false;  ///< Its height changed by less than a tenth.
};

/// Integrates a flat front in a window that moves with it, and that grows until it holds the whole leading edge.
class MovingWindow {
 public:
  /// Starts from a ramp between `behind` and the state ahead. The front is that of the `marker` species, whose density
  /// differs between the two. The medium must outlive this.
  MovingWindow(const FrontMedium& medium, const Vector& behind, std::size_t marker);

  /// Empty once the front has faded or blown up, or the bound on the work is reached.
  std::optional<FrontStage> advance(double duration);

  /// The largest step between two cells, as a share of that species' whole range.
  double sharpness() const;

  /// Sites in a cell.
  double spacing() const { return spacing_; }
  void set_spacing(double spacing);

 private:
  std::size_t cells() const;
  double density(std::size_t cell, std::size_t species) const;
  double departure(std::size_t cell) const;
  double height() const;
  double place(double level) const;
  bool edge_is_cut_off() const;
  std::size_t fewest_cells(double spacing) const;
  Vector sampled(double first, double stride, std::size_t count) const;
  void restart(Vector state);
  void keep_in_view(double place);

  const FrontMedium& medium_;
  std::size_t marker_;
  double first_height_;  ///< Negative where the marker is rarer behind.
  Vector floor_;
  double spacing_;
  double first_cell_ = 0;  ///< How far the window has moved, in cells.
  Work spent_ = 0;         ///< By the integrators before this one.
  std::unique_ptr<LineEquations> equations_;
  std::unique_ptr<OdeIntegrator> integrator_;
};

}  // namespace popfield::theory
