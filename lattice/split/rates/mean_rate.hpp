#pragma once

#include <span>
#include <vector>

#include "lattice/domain/noise_path.hpp"
#include "lattice/model/channels/factors.hpp"
#include "lattice/model/expression/formula.hpp"

namespace popfield::split {

/// A formula such as 1 - x/k misses its zero by rounding, which is nothing to warn of.
inline constexpr double rounded_zero = -1e-12;

/// What all sites of a replica share, apart from the time.
struct Surroundings {
  std::vector<double> levers;
  std::vector<NoisePath> noises;
};

/// Rows of values with one entry for each of some sites.
struct SiteRows {
  std::span<const float* const> counts;  ///< By species.
  std::span<const float* const> terms;   ///< By site term.
};

/// The mean over a period of time of an expression, which counts as 0 while it is negative. It is infinite where the
/// expression is no finite number.
///
/// The period is cut wherever the expression jumps, so that a jump costs no order of the error. An expression that is
/// the same on all sites takes Gauss's rule on pieces over which it varies little, and any other the midpoint rule.
class MeanRate {
 public:
  /// `terms` already holds the expression's parts that name the site alone.
  MeanRate(const Expression& expression, const Model& model, SiteTerms terms);

  /// Whether the period matters.
  bool changes_with_time() const { return changes_with_time_; }
  bool names_species(std::size_t species) const { return formula_.uses(species); }

  void set_period(double from, double to, Surroundings& surroundings);

  /// Multiplies those of `rates` that are positive by the mean on their sites. It reads up to a vector past their end.
  void multiply(const SiteRows& rows, std::span<float> rates);

  /// Chooses the site for `value` and `bounds`.
  void set_site(std::span<const float* const> terms, Index offset);
  double value(std::span<const std::int64_t> counts = {});
  /// Holds all values for counts from `least` to `most`.
  Interval bounds(std::span<const std::int64_t> least, std::span<const std::int64_t> most);

  /// Whether a negative value has been met.
  bool was_negative() const { return was_negative_; }
  void forget_negative() { was_negative_ = false; }

 private:
  /// A part of the period with its values of the noises. Nothing that all sites share jumps inside it.
  struct Piece {
    double from = 0;
    double to = 0;
    std::vector<double> noises{};

    double middle() const { return (from + to) / 2; }
  };

  void enter(const Piece& piece);
  void set_box_to_point();
  std::vector<double> cut_at_jumps(const std::vector<Formula>& switches, double from, double to);
  double counted(double value);
  double at_time(double time);
  double smooth_integral(double from, double to);
  double mean_at_point(const Piece& piece);
  void load_columns(const SiteRows& rows, std::size_t size);
  void mend_jumps(const Piece& piece, std::span<const float> rates);

  Variables variables_;
  std::size_t species_count_;
  double volume_;
  std::vector<std::string> arguments_;  ///< The variables, and then the site terms.
  Formula formula_;
  bool is_shared_ = false;  ///< By all sites.
  bool changes_with_time_ = false;
  /// Parts that are constant between their jumps in time: those that all sites share, and the others.
  std::vector<Formula> shared_switches_, local_switches_;
  std::vector<std::size_t> by_site_;  ///< The arguments in use that differ between sites.

  std::vector<Piece> pieces_;
  double length_ = 1;
  bool was_negative_ = false;

  std::vector<double> point_;
  std::vector<Interval> box_, parts_, halves_;
  std::vector<std::vector<double>> site_values_;  ///< In the order of by_site_.
  std::vector<std::span<const double>> columns_;
  std::vector<double> values_, means_, at_start_, at_end_;
};

}  // namespace popfield::split
