#include "analysis/report/topics/waves/structure_factor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace popfield::report {
namespace {

constexpr std::size_t most_cuts = 5;

/// One species' spectrum at one wave number.
struct Cut {
  double q = 0;
  Curve curve;
};

std::vector<Cut> cuts_of(const measure::Waves& waves, std::size_t channel) {
  std::vector<Cut> cuts;
  for (const measure::WaveSpectrum& wave : waves.by_wave_number) {
    const auto power = std::ranges::find(wave.spectrum.powers, channel, &measure::PowerSpectrum::channel);
    if (power == wave.spectrum.powers.end()) continue;
    Curve curve = measured_curve(fmt::format("q = {:.3g}", wave.q), 0, wave.spectrum.omega, {});
    for (const measure::Estimate& estimate : power->power) {
      curve.y.push_back(estimate.value);
      curve.error.push_back(estimate.error);
    }
    cuts.push_back({wave.q, curve});
  }
  return cuts;
}

Figure cuts_figure(const std::vector<Cut>& cuts, const std::string& name) {
  Figure figure{"dynamic_structure_factor_" + name,
                "Dynamic structure factor of " + name,
                "The power spectrum of the wave q, in the units of the totals' spectrum.",
                {"angular frequency omega"},
                {"S(q, omega)", true}};
  const std::size_t count = std::min(most_cuts, cuts.size());
  for (std::size_t i = 0; i < count; ++i) {
    figure.curves.push_back(cuts[i * (cuts.size() - 1) / std::max<std::size_t>(count - 1, 1)].curve);
    figure.curves.back().colour = static_cast<int>(i);
  }
  return figure;
}

/// The recorded modes each have their own frequencies. NaN below the first.
double nearest_power(const Curve& curve, double omega) {
  if (omega < curve.x.front()) return NAN;
  const auto nearest = std::ranges::min_element(curve.x, {}, [&](double x) { return std::abs(x - omega); });
  return curve.y[nearest - curve.x.begin()];
}

/// Twice the frequency up to which some wave keeps a tenth of its highest power. The rest is a featureless tail.
double end_of_lines(const std::vector<Cut>& cuts) {
  double end = 0;
  for (const Cut& cut : cuts) {
    const double top = std::ranges::max(cut.curve.y);
    for (std::size_t k = 0; k < cut.curve.x.size(); ++k) {
      if (cut.curve.y[k] > top / 10) end = std::max(end, 2 * cut.curve.x[k]);
    }
  }
  return end;
}

/// A relaxation has its line at 0, so its rate is drawn, which is the half width.
void add_predicted_line(const std::string& theory, Curve::Kind kind, const measure::PredictedDispersion& dispersion,
                        Figure& figure) {
  if (dispersion.q.empty()) return;
  if (dispersion.omega.empty()) {
    figure.curves.push_back({theory + " gamma(q)", kind, 0, dispersion.q, dispersion.gamma, {}});
  } else {
    figure.curves.push_back({theory + " omega(q)", kind, 0, dispersion.q, dispersion.omega, {}});
  }
}

Figure map_figure(const std::vector<Cut>& cuts, const std::string& name,
                  const measure::PredictedDispersions& predicted) {
  Figure figure{
      "dynamic_structure_factor_map_" + name,
      "S(q, omega) of " + name + " and the predicted dispersion",
      "Each column is the spectrum at one wave number. An oscillation is a ridge along omega(q); a relaxation "
      "falls to half at gamma(q).",
      {"wave number q"},
      {"angular frequency omega"}};
  ColourMap map{.colour = {"S(q, omega)", true}, .x = {}, .y = cuts.front().curve.x, .values = {}};
  double end = end_of_lines(cuts);
  for (const double omega : predicted.mean_field.omega) end = std::max(end, 1.2 * omega);
  std::erase_if(map.y, [&](double omega) { return omega > end; });
  for (const Cut& cut : cuts) {
    map.x.push_back(cut.q);
    for (const double omega : map.y) map.values.push_back(nearest_power(cut.curve, omega));
  }
  figure.map = std::move(map);
  add_predicted_line("mean field", Curve::Kind::mean_field, predicted.mean_field, figure);
  add_predicted_line("one loop", Curve::Kind::one_loop, predicted.one_loop, figure);
  return figure;
}

}  // namespace

void show_structure_factor(const measure::Waves& waves, const measure::PredictedDispersions& predicted,
                           const Findings& found, TopicOutput& out) {
  for (std::size_t channel = 0; channel < waves.species.size(); ++channel) {
    const std::vector<Cut> cuts = cuts_of(waves, channel);
    const std::string& name = found.name(waves.species[channel]);
    if (cuts.size() > 1) out.show(map_figure(cuts, name, predicted));
    out.show(cuts_figure(cuts, name));
  }
}

}  // namespace popfield::report
