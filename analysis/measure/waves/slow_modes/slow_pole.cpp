#include "analysis/measure/waves/slow_modes/slow_pole.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/measure/waves/slow_modes/model_facts.hpp"
#include "analysis/measure/waves/slow_modes/window_fit.hpp"

namespace popfield::measure {
namespace {

using Rates = std::vector<std::complex<double>>;

constexpr std::size_t fewest_blocks = 8;
constexpr std::size_t fewest_shells = 3;
/// In errors of the difference between two windows.
constexpr double visible_move = 3.5;
/// A pole describes the correlation if it misses it by less than this share at every lag.
constexpr double most_misfit = 0.1;
/// The same for a single shell. The highest have the most background of mode pairs, which the window averages out.
constexpr double most_shell_misfit = 0.3;
/// Of gamma: a last window that still moves the result by more has found no pole.
constexpr double most_last_move = 0.05;

constexpr const char* too_short = "the stationary stretch is too short";

/// Rates on a line in eps. Weights that followed each shell's own noise would bias it.
struct RateLine {
  std::complex<double> at_zero, slope;

  double gamma() const { return std::max(-at_zero.real(), 0.0); }
  double period() const { return 2 * std::numbers::pi / std::abs(at_zero.imag()); }
};

RateLine line_through(const Rates& rates, const std::vector<SlowModeShell>& shells) {
  double modes = 0;
  double mean_eps = 0;
  std::complex<double> mean_rate = 0;
  for (std::size_t shell = 0; shell < rates.size(); ++shell) {
    const auto weight = static_cast<double>(shells[shell].modes);
    modes += weight;
    mean_eps += weight * shells[shell].eps;
    mean_rate += weight * rates[shell];
  }
  mean_eps /= modes;
  mean_rate /= modes;
  double spread = 0;
  std::complex<double> covariance = 0;
  for (std::size_t shell = 0; shell < rates.size(); ++shell) {
    const double offset = shells[shell].eps - mean_eps;
    spread += static_cast<double>(shells[shell].modes) * offset * offset;
    covariance += static_cast<double>(shells[shell].modes) * offset * rates[shell];
  }
  return {mean_rate - covariance / spread * mean_eps, covariance / spread};
}

/// Pairs of modes add terms of frequency 0 and 2 omega, which a Hann window of two periods averages out. Where the
/// damping leaves no room for that, a short window waits for them to decay: the noise grows as exp(gamma t).
LagWindow window_against_pairs(const RateLine& line, double interval, int later) {
  const double decay_time = 1 / line.gamma();
  const double wait = later * std::min(line.period() / 2, 0.5 * decay_time);
  if (2 * line.period() <= 2.5 * decay_time) return {wait, 2 * line.period()};
  const double length = std::max(decay_time, 4 * interval);
  return {wait + 0.5 * decay_time, length};
}

/// Beyond D eps = 2 gamma a pair of modes outlives the pole. A window can still tell them apart by their frequencies.
std::size_t shells_to_use(const RateLine& line, const std::vector<SlowModeShell>& shells, std::size_t most) {
  const double omega = std::abs(line.at_zero.imag());
  const double reach = std::max(omega > line.gamma() ? 2.5 * line.gamma() : 1.2 * line.gamma(), 0.3 * omega);
  std::size_t count = 0;
  while (count < most && -line.slope.real() * shells[count].eps <= reach) ++count;
  return count;
}

bool moves(const WindowFit& one, const WindowFit& other) {
  const auto differ = [](const Resampled& a, const Resampled& b) {
    return (a - b).estimate().differs_from_zero(visible_move);
  };
  return differ(one.gamma, other.gamma) || differ(one.diffusivity, other.diffusivity) ||
         (one.omega && differ(*one.omega, *other.omega));
}

PoleNumbers numbers_of(const WindowFit& fit) {
  PoleNumbers numbers{std::nullopt, fit.gamma.estimate(), fit.diffusivity.estimate()};
  if (fit.omega) numbers.omega = fit.omega->estimate();
  return numbers;
}

PoleNumbers difference_of(const WindowFit& one, const WindowFit& other) {
  PoleNumbers numbers{std::nullopt, (one.gamma - other.gamma).estimate(),
                      (one.diffusivity - other.diffusivity).estimate()};
  if (one.omega) numbers.omega = (*one.omega - *other.omega).estimate();
  return numbers;
}

void widen_by(PoleNumbers& numbers, const PoleNumbers& move) {
  numbers.gamma.error = std::hypot(numbers.gamma.error, move.gamma.value);
  numbers.diffusivity.error = std::hypot(numbers.diffusivity.error, move.diffusivity.value);
  if (numbers.omega) numbers.omega->error = std::hypot(numbers.omega->error, move.omega->value);
}

class PoleSearch {
 public:
  PoleSearch(const SlowModeSums& sums, const Model& model, double from)
      : sums_(sums),
        model_(model),
        from_(from),
        first_eps_(eps_of_longest_wave(model.lattice)),
        is_linear_(sums.plan.has_drift && has_linear_drift(model)),
        // A linear drift would only give the model's own rates back, and check nothing.
        estimator_(sums.plan.has_drift && !is_linear_ ? Estimator::controlled : Estimator::plain) {}

  SlowPoleResult run() {
    const SlowModeBlocks cells(sums_, from_, 0);
    if (cells.size() < fewest_blocks || std::ranges::min(cells.total().terms) == 0) return SumsUnsuited{too_short};
    species_ = independent_species(sums_, cells.total());
    if (species_.empty()) return SumsUnsuited{"no mode fluctuates"};
    const ProductMatrices means{sums_, cells.total(), species_};
    branch_ = follow_branch(means, conserved_totals(model_, in_model(species_)));
    if (branch_.rates.size() < fewest_shells) return SumsUnsuited{"its pole lies too close to another"};
    if (const std::optional<SlowPoleResult> failure = survey(means)) return *failure;

    const double typical_damping = -rates_[rates_.size() / 2].real();
    const SlowModeBlocks blocks(sums_, from_, std::max(window_at(0).end(), 2 / typical_damping));
    if (blocks.size() < fewest_blocks) return SumsUnsuited{too_short};
    const bool is_curved = !sums_.plan.has_drift && !share_one_hop_rate(model_, in_model(species_));
    return climb(ResampledModes(sums_, blocks, species_, branch_, first_eps_, is_curved));
  }

 private:
  std::vector<std::size_t> in_model(std::vector<std::size_t> positions) const {
    for (std::size_t& position : positions) position = sums_.plan.species[position];
    return positions;
  }

  /// A linear model has nothing beside its poles, so the first lags serve, where the signal is strongest.
  LagWindow window_at(int later) const {
    const double interval = sums_.plan.interval;
    if (is_linear_) return {-1.5 * interval, 5 * interval};
    return window_against_pairs(line_, interval, later);
  }

  bool fits_the_lags(LagWindow window) const {
    return window.end() <= static_cast<double>(sums_.plan.lags) * sums_.plan.interval &&
           window.length >= 3 * sums_.plan.interval;
  }

  /// Finds the pole roughly, and from it the shells and the first window.
  std::optional<SlowPoleResult> survey(const ProductMatrices& means) {
    const SumsUnsuited unplanned{"its pole is far from mean field's, for which they were planned"};
    const ProjectedModes modes(means, branch_, first_eps_);
    rates_ = branch_.rates;
    for (int round = 0; round < 3; ++round) {
      line_ = line_through(rates_, sums_.shells);
      if (!is_linear_) rates_.resize(shells_to_use(line_, sums_.shells, rates_.size()));
      if (rates_.size() < fewest_shells) return SumsUnsuited{"the lattice has too few long waves"};
      const LagWindow window = window_at(0);
      if (!fits_the_lags(window)) return unplanned;
      Rates corrections;
      for (std::size_t shell = 0; shell < rates_.size(); ++shell) {
        corrections.push_back(modes.rate(estimator_, shell, window, rates_[shell]) - rates_[shell]);
      }
      const RateLine correction = line_through(corrections, sums_.shells);
      if (!std::isfinite(std::abs(correction.at_zero))) return SumsUnsuited{too_short};
      for (std::size_t shell = 0; shell < rates_.size(); ++shell) {
        rates_[shell] += correction.at_zero + correction.slope * sums_.shells[shell].eps;
      }
    }
    line_ = line_through(rates_, sums_.shells);
    if (!fits_the_lags(window_at(0)) || !(rates_[rates_.size() / 2].real() < 0)) return unplanned;
    return std::nullopt;
  }

  std::optional<WindowFit> fit_window(const ResampledModes& modes, int later) const {
    const LagWindow window = window_at(later);
    if (!fits_the_lags(window)) return std::nullopt;
    return modes.fit(estimator_, window, rates_);
  }

  /// Takes later windows for as long as that moves the result.
  SlowPoleResult climb(const ResampledModes& modes) const {
    std::optional<WindowFit> fit = fit_window(modes, 0);
    if (!fit) return SumsUnsuited{too_short};
    // By the correlation's own rates, so that a drift which disagrees with it is reported as such.
    const WindowFit plain = modes.fit(Estimator::plain, fit->window, rates_).value_or(*fit);
    if (modes.misfit(plain, 0, (plain.shell_gamma.size() + 1) / 2) > most_misfit) return NoSinglePole{};
    WindowFit earlier = *fit;
    for (int later = 1; const std::optional<WindowFit> next = fit_window(modes, later); ++later) {
      if (!moves(*fit, *next)) return describe(modes, *fit);
      earlier = *fit;
      fit = next;
    }
    const PoleNumbers last_move = difference_of(*fit, earlier);
    const double move = std::hypot(last_move.gamma.value, last_move.omega.value_or(Estimate()).value);
    if (move > most_last_move * line_.gamma()) return NoSinglePole{};
    SlowPole pole = describe(modes, *fit);
    widen_by(pole.controlled ? *pole.controlled : *pole.plain, last_move);
    return pole;
  }

  SlowPole describe(const ResampledModes& modes, const WindowFit& fit) const {
    SlowPole pole;
    pole.window = fit.window;
    pole.blocks = fit.gamma.without_block.size();
    for (std::size_t shell = 0; shell < fit.shell_gamma.size(); ++shell) {
      pole.shells.push_back(
          {sums_.shells[shell].eps, sums_.shells[shell].modes, fit.shell_gamma[shell].estimate(), {}});
      pole.shells.back().is_one_pole = modes.misfit(fit, shell, shell + 1) <= most_shell_misfit;
      if (fit.omega) pole.shells.back().omega = fit.shell_omega[shell].estimate();
    }
    if (estimator_ == Estimator::plain) {
      pole.plain = numbers_of(fit);
      return pole;
    }
    pole.controlled = numbers_of(fit);
    if (const std::optional<WindowFit> plain = modes.fit(Estimator::plain, fit.window, rates_)) {
      pole.plain = numbers_of(*plain);
      pole.difference = difference_of(fit, *plain);
    }
    return pole;
  }

  const SlowModeSums& sums_;
  const Model& model_;
  double from_;
  double first_eps_;
  bool is_linear_;
  Estimator estimator_;
  std::vector<std::size_t> species_;
  Branch branch_;
  Rates rates_;
  RateLine line_;
};

}  // namespace

SlowPoleResult measure_slow_pole(const SlowModeSums& sums, const Model& model, double from) {
  return PoleSearch(sums, model, from).run();
}

}  // namespace popfield::measure
