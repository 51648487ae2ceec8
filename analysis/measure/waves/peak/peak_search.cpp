#include "analysis/measure/waves/peak/peak_search.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "analysis/measure/waves/lag_spectra/uniform_limit.hpp"
#include "analysis/measure/waves/peak/line_shape.hpp"
#include "analysis/measure/waves/slow_modes/extrapolation.hpp"
#include "analysis/measure/waves/spectra/spectrum.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t shortest_taper = 12;
constexpr double taper_growth = 1.15;
constexpr std::size_t bins_per_lag = 16;
/// In lags times the half width. A line that is not resolved at all seems to have 2.5.
constexpr double least_taper_span = 4.5;
/// In errors.
constexpr double least_prominence = 4;
constexpr double visible_narrowing = 3;
/// The decay times that a block must hold.
constexpr double least_block_span = 1.5;

/// The share by which the taper widens a Lorentzian, whose correlation dies more slowly than that of most lines.
double taper_widening(double span) { return 2 * std::exp(-0.75 * span); }

/// The spectrum at q -> 0 under one taper.
class TaperedLine {
 public:
  TaperedLine(const Autocovariances& data, std::size_t lags)
      : data_(data), taper_{lags}, transform_(bins_per_lag * lags), limit_(choose_limit()), whole_(shape(0)) {}

  const LineShape& whole() const { return whole_; }
  const UniformLimit& limit() const { return limit_; }

  /// Lags times the half width.
  double span() const {
    const bool is_one_sided = !whole_.lower_half_point();
    return half_width_of(whole_, is_one_sided) * static_cast<double>(taper_.lags);
  }

  /// Of the same shells under any taper.
  std::vector<LineShape> shapes(std::size_t lags) {
    std::vector<LineShape> all;
    for (std::size_t resample = 0; resample <= data_.blocks(); ++resample) {
      all.emplace_back(combined(resample, lags), Taper{lags}, transform_);
    }
    return all;
  }

  /// NaN if a flank does not fall to half.
  static double half_width_of(const LineShape& line, bool is_one_sided) {
    const double upper = line.upper_half_point().value_or(NAN);
    if (is_one_sided) return upper - line.top();
    return (upper - line.lower_half_point().value_or(NAN)) / 2;
  }

 private:
  UniformLimit choose_limit() {
    std::vector<LineShape> shells;
    for (const auto& shell : data_.shells) shells.emplace_back(shell.resamples.front(), taper_, transform_);
    // The top of a single mode would be where its noise is highest.
    const double top = shells[std::min<std::size_t>(1, shells.size() - 1)].top();
    std::vector<ShellHeight> heights;
    for (std::size_t shell = 0; shell < shells.size(); ++shell) {
      heights.push_back({data_.shells[shell].eps, data_.shells[shell].modes, shells[shell].power_at(top)});
    }
    return uniform_limit(heights, reach_of(heights), taper_.noise(data_.samples));
  }

  std::vector<double> combined(std::size_t resample, std::size_t lags) const {
    std::vector<double> sum(lags);
    for (std::size_t shell = 0; shell < limit_.weights.size(); ++shell) {
      const std::vector<double>& by_lag = data_.shells[shell].resamples[resample];
      for (std::size_t lag = 0; lag < lags; ++lag) sum[lag] += limit_.weights[shell] * by_lag[lag];
    }
    return sum;
  }

  LineShape shape(std::size_t resample) { return {combined(resample, taper_.lags), taper_, transform_}; }

  const Autocovariances& data_;
  Taper taper_;
  FourierTransform transform_;
  UniformLimit limit_;
  LineShape whole_;
};

template <typename Statistic>
Resampled over_shapes(const std::vector<LineShape>& shapes, Statistic statistic) {
  Resampled values{statistic(shapes.front()), {}};
  for (std::size_t i = 1; i < shapes.size(); ++i) values.without_block.push_back(statistic(shapes[i]));
  return values;
}

/// A top or a crossing can jump between resamples, so the jackknife gives the error but corrects no bias.
Estimate as_read(const Resampled& values) { return {values.whole, values.estimate().error}; }

/// Whether the top stands above the valley below it. The errors are those that two equal powers would have, since a
/// high top has a high error for that reason alone. At frequency 0 a spectrum has twice the variance.
bool has_a_peak(const TaperedLine& line) {
  const LineShape& whole = line.whole();
  if (whole.top() == 0 || whole.top() > highest_phase_per_record) return false;
  // The cube root of a spectrum is close to normal.
  const double top = std::cbrt(whole.power_at(whole.top()));
  const double valley = std::cbrt(std::max(whole.power_at(whole.valley()), 0.0));
  return 6 * (top - valley) / (top + valley) > least_prominence * std::sqrt(3.0) * line.limit().noise;
}

/// Whether a longer taper shows a higher top, as when a narrow core sits on a broad foot.
bool hides_a_core(TaperedLine& line, const std::vector<LineShape>& shapes, std::size_t longer) {
  const auto height = [&](const LineShape& shape) { return shape.power_at(line.whole().top()); };
  const Estimate gain = (over_shapes(line.shapes(longer), height) - over_shapes(shapes, height)).estimate();
  return gain.value > visible_narrowing * gain.error && gain.value > line.limit().noise * height(line.whole());
}

PeakResult read_peak(const Autocovariances& data, const TaperedLine& line, const std::vector<LineShape>& shapes) {
  const double top = line.whole().top();
  if (!has_a_peak(line)) return NoPeak{};
  const auto has_lower_flank = [](const LineShape& shape) { return shape.lower_half_point().has_value(); };
  const bool is_one_sided = !std::ranges::all_of(shapes, has_lower_flank);
  Estimate omega = as_read(over_shapes(shapes, [](const LineShape& shape) { return shape.top(); }));
  Estimate width = as_read(
      over_shapes(shapes, [&](const LineShape& shape) { return TaperedLine::half_width_of(shape, is_one_sided); }));
  if (!std::isfinite(width.error)) return NoPeak{};
  if (width.value * data.samples < least_block_span * static_cast<double>(data.blocks())) {
    return NarrowPeak{top / data.interval};
  }
  // Where noise has sharpened the top, all resamples agree too well. So no error is less than a Lorentzian's would be.
  const double least_error = line.limit().noise * width.value;
  const double systematic = std::hypot(taper_widening(line.span()), line.limit().bias) * width.value;
  omega.error = std::hypot(std::max(omega.error, least_error), line.limit().bias * width.value);
  width.error = std::hypot(std::max(width.error, 1.4 * least_error), systematic);
  const auto per_time = [&](Estimate phase) {
    return Estimate{phase.value / data.interval, phase.error / data.interval};
  };
  return PeakNumbers{per_time(omega), per_time(width), is_one_sided};
}

}  // namespace

PeakResult search_peak(const Autocovariances& data) {
  POPFIELD_EXPECTS(!data.shells.empty() && data.lags() >= shortest_taper);
  if (!(data.shells.front().resamples.front().front() > 0)) return NoPeak{};
  PeakResult unresolved = NoPeak{};
  for (std::size_t lags = shortest_taper;;) {
    const bool is_last = lags == data.lags();
    TaperedLine line(data, lags);
    const double span = line.span();
    if (span >= least_taper_span && (is_last || taper_widening(span) < line.limit().noise / 2)) {
      const std::vector<LineShape> shapes = line.shapes(lags);
      if (is_last || !hides_a_core(line, shapes, std::min(2 * lags, data.lags()))) return read_peak(data, line, shapes);
    }
    if (has_a_peak(line)) unresolved = NarrowPeak{line.whole().top() / data.interval};
    if (is_last) return unresolved;
    lags = std::min(static_cast<std::size_t>(taper_growth * static_cast<double>(lags)) + 1, data.lags());
  }
}

}  // namespace popfield::measure
