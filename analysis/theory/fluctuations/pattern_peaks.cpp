#include "analysis/theory/fluctuations/pattern_peaks.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <functional>
#include <numbers>
#include <stdexcept>

#include "analysis/theory/fluctuations/linear_noise.hpp"
#include "analysis/theory/mean_field/steady_states.hpp"

namespace popfield::theory {
namespace {

/// The wave vectors that stand for the shells of |q|, from the lattice's longest wave to the zone's edge.
class RadialScan {
 public:
  explicit RadialScan(const std::vector<Index>& shape);

  const Vector& wavenumbers() const { return wavenumbers_; }
  Vector wave_vector(double q) const {
    Vector k = direction_;
    for (double& component : k) component *= q;
    return k;
  }

 private:
  Vector direction_;
  Vector wavenumbers_;
};

RadialScan::RadialScan(const std::vector<Index>& shape) : direction_(shape.size()) {
  const Index longest = std::ranges::max(shape);
  std::vector<std::size_t> wide_axes;  // Across a thin strip no pattern fits.
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (shape[axis] >= 32 || 4 * shape[axis] > longest) wide_axes.push_back(axis);
  }
  // The direction n with the mean anisotropy, sum_i n_i^4 = 3/(d + 2). In a plane it is at 22.5 degrees.
  const auto d = static_cast<double>(wide_axes.size());
  const double leading = (1 + (d - 1) * std::sqrt(2 / (d + 2))) / d;
  for (const std::size_t axis : wide_axes) {
    direction_[axis] = std::sqrt(axis == wide_axes.front() ? leading : (1 - leading) / (d - 1));
  }
  const double lowest = smallest_wavenumber(longest) / 2;
  const double steps = std::max(1.0, std::ceil(std::log(std::numbers::pi / lowest) / 0.04));
  for (int step = 0; step <= steps; ++step) {
    wavenumbers_.push_back(lowest * std::pow(std::numbers::pi / lowest, step / steps));
  }
}

/// A function of |q|, with its values on the scan.
struct RadialProfile {
  const Vector& q;
  std::function<double(double)> at;
  Vector values;
};

struct Summit {
  std::size_t index = 0;  ///< On the scan.
  double q = 0;
  double height = 0;
  double higher_side = 0;  ///< The higher of the value at the longest wave, and of the lowest beyond the summit.
};

/// Empty if the profile is highest at an end of the scan.
std::optional<Summit> inner_summit(const RadialProfile& profile) {
  const Vector& values = profile.values;
  const auto top = std::ranges::max_element(values);
  if (!finite_entries(values) || top == values.begin() || top + 1 == values.end()) return std::nullopt;
  const auto index = static_cast<std::size_t>(top - values.begin());
  const auto depth = [&](double q) { return -profile.at(q); };
  const auto [q, lowest] = boost::math::tools::brent_find_minima(depth, profile.q[index - 1], profile.q[index + 1], 26);
  if (!std::isfinite(lowest)) return std::nullopt;
  return Summit{index, q, -lowest, std::max(values.front(), *std::min_element(top, values.end()))};
}

/// Where the profile first falls to half of the summit's height, towards larger q for a step of +1.
std::optional<double> half_height_point(const RadialProfile& profile, const Summit& summit, Index step) {
  double inside = summit.q;
  for (auto i = static_cast<Index>(summit.index) + step; i >= 0 && i < std::ssize(profile.q); i += step) {
    double outside = profile.q[i];
    if (profile.values[i] > summit.height / 2) {
      inside = outside;
      continue;
    }
    for (int halving = 0; halving < 30; ++halving) {
      const double middle = (inside + outside) / 2;
      if (profile.at(middle) > summit.height / 2) {
        inside = middle;
      } else {
        outside = middle;
      }
    }
    return inside;
  }
  return std::nullopt;
}

/// `excess` is S less the shot noise.
std::optional<PatternPeak> peak_of_excess(const RadialProfile& excess, double shot_noise) {
  constexpr double least_contrast = 1.05;
  const std::optional<Summit> summit = inner_summit(excess);
  if (!summit || summit->height <= 0) return std::nullopt;
  if (shot_noise + summit->height < least_contrast * (shot_noise + summit->higher_side)) return std::nullopt;
  PatternPeak peak{summit->q};
  const std::optional<double> lower = half_height_point(excess, *summit, -1);
  const std::optional<double> upper = half_height_point(excess, *summit, 1);
  if (lower && upper) peak.half_width = (*upper - *lower) / 2;
  return peak;
}

PatternPeaks linear_noise_peaks(const Model& model, const ReportedState& state, const RadialScan& scan) {
  const LinearNoise noise(state.network, state.density, model.lattice);
  const auto covariance = [&](double q) { return noise.covariance(noise.waves().wave(scan.wave_vector(q))); };
  std::vector<std::optional<Matrix>> table;
  for (const double q : scan.wavenumbers()) table.push_back(covariance(q));
  PatternPeaks peaks{PatternPeaks::Source::linear_noise, std::vector<std::optional<PatternPeak>>(model.species.size())};
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (!state.present[a]) continue;
    const std::size_t place = place_in(state.present, a);
    const auto own = [&](const std::optional<Matrix>& matrix) { return matrix ? (*matrix)(place, place) : NAN; };
    RadialProfile excess{scan.wavenumbers(), [&](double q) { return own(covariance(q)); }, {}};
    for (const std::optional<Matrix>& matrix : table) excess.values.push_back(own(matrix));
    peaks.by_species[a] = peak_of_excess(excess, state.density[place]);
  }
  return peaks;
}

/// All species share one mode, unless they do not move with it.
PatternPeaks leading_mode_peaks(const ReportedState& state, const RadialScan& scan) {
  const auto jacobian = [&](double q) { return state.waves.jacobian_of(state.waves.wave(scan.wave_vector(q))); };
  RadialProfile growth{scan.wavenumbers(), [&](double q) { return eigenvalues(jacobian(q)).front().real(); }, {}};
  for (const double q : scan.wavenumbers()) growth.values.push_back(growth.at(q));
  PatternPeaks peaks{PatternPeaks::Source::least_damped_mode,
                     std::vector<std::optional<PatternPeak>>(state.present.size())};
  const std::optional<Summit> summit = inner_summit(growth);
  if (!summit) return peaks;
  // S goes roughly as 1/damping, so a shallow summit makes no peak. The second term is for rounding.
  const double margin = 0.2 * std::abs(summit->higher_side) + 1e-9 * state.waves.rate_scale();
  if (summit->height < summit->higher_side + margin) return peaks;
  if (summit->height > 0) {
    // A band of growing waves may fall between the modes of a small lattice.
    if (!state.turing && state.waves.uniform_mode().stability != Stability::unstable) return peaks;
    peaks.source = PatternPeaks::Source::fastest_growing_mode;
  }
  const Matrix matrix = jacobian(summit->q);
  const ComplexVector shares = eigenmode(matrix, eigenvalues(matrix).front()).right;
  const double largest = std::abs(std::ranges::max(shares, {}, [](Complex share) { return std::abs(share); }));
  for (std::size_t a = 0; a < state.present.size(); ++a) {
    const bool takes_part = state.present[a] && !(std::abs(shares[place_in(state.present, a)]) < 1e-9 * largest);
    if (takes_part) peaks.by_species[a] = PatternPeak{summit->q};
  }
  return peaks;
}

}  // namespace

const char* name_of(PatternPeaks::Source source) {
  switch (source) {
    case PatternPeaks::Source::linear_noise:
      return "linear_noise";
    case PatternPeaks::Source::least_damped_mode:
      return "least_damped_mode";
    case PatternPeaks::Source::fastest_growing_mode:
      return "fastest_growing_mode";
  }
  throw std::logic_error("a peak from no source");
}

std::optional<PatternPeaks> predict_pattern_peaks(const Model& model, const SteadyStates& states,
                                                  bool has_linear_noise) {
  if (!states.reported || extended_axes(states.reported->waves.shape()).empty()) return std::nullopt;
  const ReportedState& state = *states.reported;
  if (largest_magnitude(state.density) == 0) return std::nullopt;
  const RadialScan scan(model.lattice.shape);
  const bool is_damped = !state.turing && state.waves.uniform_mode().stability != Stability::unstable;
  PatternPeaks peaks =
      has_linear_noise && is_damped ? linear_noise_peaks(model, state, scan) : leading_mode_peaks(state, scan);
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (states.counters[a]) peaks.by_species[a].reset();
  }
  if (std::ranges::none_of(peaks.by_species, [](const auto& peak) { return peak.has_value(); })) return std::nullopt;
  return peaks;
}

}  // namespace popfield::theory
