#include "analysis/measure/waves/pole/joint_fit.hpp"

#include <Eigen/Cholesky>
#include <numeric>
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// The three terms of the damping, then those of the squared frequency.
using Vector = Eigen::Matrix<double, 6, 1>;
using Matrix = Eigen::Matrix<double, 6, 6>;

struct Linearisation {
  double cost = 0;
  double signal = 0;
  Vector pull = Vector::Zero();
  Matrix normal = Matrix::Zero();
  std::vector<double> residuals;
};

struct Solution {
  FittedPoles dispersion;
  Linearisation there;
};

/// The least-squares problem for the data without the blocks in [skip_begin, skip_end).
class Problem {
 public:
  Problem(const Autocorrelations& data, const FitPlan& plan, std::size_t skip_begin, std::size_t skip_end)
      : data_(data), plan_(plan) {
    for (const ShellWindow& window : plan.windows) {
      curves_.push_back(data.curves(window.shell, window.lags, skip_begin, skip_end));
      remove_background(window, curves_.back());
    }
  }

  /// Gauss-Newton with step halving. It ends when a step would gain less than `tolerance` times the first would,
  /// or next to nothing of the signal.
  std::optional<Solution> solve(const FittedPoles& start, double tolerance) const {
    Solution best{start, linearise(start)};
    double enough = 1e-14 * best.there.signal;
    for (int iteration = 0; iteration < 100 && std::isfinite(best.there.cost); ++iteration) {
      const Vector step = best.there.normal.ldlt().solve(best.there.pull);
      const double gain = step.dot(best.there.pull);
      if (iteration == 0) enough = std::max(enough, tolerance * gain);
      if (gain <= enough) return Solution{moved(best.dispersion, step), std::move(best.there)};
      std::optional<Solution> better = descend(best, step);
      if (!better) return std::nullopt;
      best = std::move(*better);
    }
    return std::nullopt;
  }

 private:
  static FittedPoles moved(FittedPoles dispersion, const Vector& step) {
    for (int term = 0; term < 3; ++term) {
      dispersion.damping[term] += step[term];
      dispersion.frequency_squared[term] += step[3 + term];
    }
    return dispersion;
  }

  /// Halves the step until it lowers the cost.
  std::optional<Solution> descend(const Solution& from, Vector step) const {
    for (int halvings = 0; halvings < 20; ++halvings) {
      const FittedPoles trial = moved(from.dispersion, step);
      Linearisation there = linearise(trial);
      if (there.cost < from.there.cost) return Solution{trial, std::move(there)};
      step /= 2;
    }
    return std::nullopt;
  }

  /// A term that is held has a zero row and column, which LDLT's solve passes over.
  Linearisation linearise(const FittedPoles& dispersion) const {
    Linearisation sum;
    for (std::size_t i = 0; i < curves_.size(); ++i) {
      const double eps = data_.shells()[plan_.windows[i].shell].eps;
      const ShellPole pole = dispersion.at(eps);
      if (pole.damping <= 0 || (plan_.frequency_terms > 0 && pole.frequency <= 0)) {
        sum.cost = HUGE_VAL;
        break;
      }
      const ShellResidual shell = shell_residual(plan_.windows[i], curves_[i], data_.interval(), pole);
      const std::array<double, 3> power{1, eps, eps * eps};
      Vector chain = Vector::Zero();
      for (int term = plan_.first_damping_term; term < plan_.damping_terms; ++term) chain[term] = power[term];
      for (int term = 0; term < plan_.frequency_terms; ++term) chain[3 + term] = power[term] / (2 * pole.frequency);
      for (int j = 0; j < 6; ++j) {
        sum.pull[j] += chain[j] * shell.pull[j / 3];
        for (int k = 0; k < 6; ++k) sum.normal(j, k) += chain[j] * chain[k] * shell.normal[j / 3][k / 3];
      }
      sum.cost += shell.cost;
      sum.signal += shell.signal;
      sum.residuals.insert(sum.residuals.end(), shell.residuals.begin(), shell.residuals.end());
    }
    return sum;
  }

  const Autocorrelations& data_;
  const FitPlan& plan_;
  std::vector<ShellCurves> curves_;
};

/// Residuals at neighbouring lags are strongly correlated. Their summed square is close to a scaled chi^2 whose mean
/// tr S and degrees of freedom (tr S)^2/tr S^2 follow from their jackknife covariance S (Satterthwaite), and whose
/// cube root is close to normal (Wilson and Hilferty).
double residual_significance(double cost, std::vector<std::vector<double>> without_block) {
  const auto n = static_cast<double>(without_block.size());
  for (std::size_t i = 0; i < without_block.front().size(); ++i) {
    double mean = 0;
    for (const auto& residuals : without_block) mean += residuals[i] / n;
    for (auto& residuals : without_block) residuals[i] -= mean;
  }
  double trace = 0;
  double trace_of_square = 0;
  for (std::size_t j = 0; j < without_block.size(); ++j) {
    for (std::size_t k = 0; k <= j; ++k) {
      const auto& row = without_block[j];
      const double overlap = (n - 1) / n * std::transform_reduce(row.begin(), row.end(), without_block[k].begin(), 0.0);
      if (j == k) trace += overlap;
      trace_of_square += (j == k ? 1 : 2) * overlap * overlap;
    }
  }
  const double variance = 2 * trace_of_square / (9 * trace * trace);
  return (std::cbrt(cost / trace) - 1 + variance) / std::sqrt(variance);
}

}  // namespace

std::optional<FittedPoles> fit_dispersion(const Autocorrelations& data, const FitPlan& plan, FittedPoles start) {
  const auto solution = Problem(data, plan, 0, 0).solve(start, 0);
  return solution ? std::optional(solution->dispersion) : std::nullopt;
}

Estimate JackknifedFit::estimate(Quantity quantity) const {
  std::vector<double> values;
  values.reserve(without_block.size());
  for (const FittedPoles& dispersion : without_block) values.push_back((dispersion.*quantity)());
  return jackknife((whole.*quantity)(), values);
}

Estimate JackknifedFit::difference(const JackknifedFit& other, Quantity quantity) const {
  POPFIELD_EXPECTS(other.without_block.size() == without_block.size());
  std::vector<double> values(without_block.size());
  for (std::size_t block = 0; block < values.size(); ++block) {
    values[block] = (without_block[block].*quantity)() - (other.without_block[block].*quantity)();
  }
  return jackknife((whole.*quantity)() - (other.whole.*quantity)(), values);
}

std::optional<JackknifedFit> fit_with_errors(const Autocorrelations& data, const FitPlan& plan,
                                             const FittedPoles& start, std::size_t blocks) {
  POPFIELD_EXPECTS(!plan.windows.empty());
  POPFIELD_EXPECTS(blocks >= 2 && Autocorrelations::blocks % blocks == 0);
  const auto whole = Problem(data, plan, 0, 0).solve(start, 0);
  if (!whole) return std::nullopt;
  JackknifedFit fit;
  fit.whole = whole->dispersion;
  std::vector<std::vector<double>> residuals;
  const std::size_t merged = Autocorrelations::blocks / blocks;
  for (std::size_t block = 0; block < blocks; ++block) {
    // The last step taken is then below 3% of the first, and what remains far less.
    auto part = Problem(data, plan, block * merged, (block + 1) * merged).solve(fit.whole, 1e-3);
    if (!part) return std::nullopt;
    fit.without_block.push_back(part->dispersion);
    residuals.push_back(std::move(part->there.residuals));
  }
  fit.relative_residual = std::sqrt(whole->there.cost / whole->there.signal);
  fit.residual_significance = residual_significance(whole->there.cost, std::move(residuals));
  return fit;
}

}  // namespace popfield::measure
