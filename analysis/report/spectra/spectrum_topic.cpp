#include <fmt/format.h>

#include <algorithm>

#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/base/text_layout.hpp"
#include "analysis/report/spectra/spectrum_json.hpp"
#include "analysis/report/topics.hpp"

namespace popfield::report {
namespace {

constexpr TheoryStyle pole_theories[] = {{"mean_field", "mean field", Curve::Kind::mean_field},
                                         {"one_loop", "one loop", Curve::Kind::one_loop}};

void add_spectrum_topic(const AnalysisInput& input, Json& analysis) {
  input.world.on_root([&] {
    add_spectra(input.recording, input.from, analysis);
    return std::string();
  });
}

Curve measured_rate(const Json& analysis, const std::string& rate) {
  const Json& dispersion = member(analysis, {"measured", "dispersion"});
  return {"measured",
          Curve::Kind::measured,
          0,
          number_list(dispersion, {"q"}),
          number_list(dispersion, {rate, "value"}),
          number_list(dispersion, {rate, "error"})};
}

/// The measured curve, then those of the theories that have one. Empty if the rate was not measured.
std::vector<Curve> rate_curves(const Json& analysis, const std::string& rate) {
  std::vector<Curve> curves{measured_rate(analysis, rate)};
  if (curves.front().y.empty()) return {};
  for (const TheoryStyle& theory : pole_theories) {
    const Json& dispersion = member(analysis, {"theory", theory.key, "dispersion"});
    if (!dispersion.contains(rate)) continue;
    curves.push_back(
        {theory.label, theory.kind, 0, number_list(dispersion, {"q"}), number_list(dispersion, {rate}), {}});
  }
  return curves;
}

std::string dispersion_text(const Json& analysis) {
  const std::vector<double> wavenumbers = number_list(analysis, {"measured", "dispersion", "q"});
  if (wavenumbers.empty()) return "";
  std::vector<TextRow> rows{{"q"}};
  for (const double q : wavenumbers) rows.push_back({fmt::format("{:.4f}", q)});
  for (const char* rate : {"omega", "gamma"}) {
    for (const Curve& curve : rate_curves(analysis, rate)) {
      rows.front().push_back(curve.error.empty() ? curve.label : rate);
      for (std::size_t row = 0; row < wavenumbers.size(); ++row) {
        const auto i = static_cast<std::size_t>(std::ranges::find(curve.x, wavenumbers[row]) - curve.x.begin());
        if (i == curve.x.size()) {
          rows[row + 1].emplace_back("-");
        } else {
          rows[row + 1].push_back(curve.error.empty() ? fmt::format("{:.5g}", curve.y[i])
                                                      : with_error(curve.y[i], curve.error[i]));
        }
      }
    }
  }
  return "\nDispersion, each wave number fitted alone\n" + aligned(rows);
}

std::string phase_lag_text(const Json& analysis) {
  const Json& lag = member(analysis, {"measured", "phase_lag"});
  if (lag.is_null()) return "";
  const auto expected = number(analysis, {"theory", "mean_field", "phase_lag"});
  return "\n" + wrapped("", fmt::format("Phase lag of {} behind {} at the spectrum's peak: {} radians{}.",
                                        lag.value("predator", ""), lag.value("prey", ""),
                                        with_error(lag.value("value", 0.0), lag.value("error", 0.0)),
                                        expected ? fmt::format(" (linear noise: {:.4f})", *expected) : ""));
}

std::string spectrum_text(const Json& analysis) { return dispersion_text(analysis) + phase_lag_text(analysis); }

Curve power_curve(const Json& spectrum, const std::string& species, const std::string& label, int colour) {
  return {label,
          Curve::Kind::measured,
          colour,
          number_list(spectrum, {"omega"}),
          number_list(spectrum, {"power", species}),
          number_list(spectrum, {"error", species})};
}

/// Beside the figure's last curve, if theory.spectrum holds this path.
void add_linear_noise_curve(const Json& analysis, const std::vector<std::string>& path, Figure& figure) {
  const Json& theory = member(analysis, {"theory", "spectrum"});
  if (member(theory, path).is_null()) return;
  const Curve measured = figure.curves.back();
  figure.curves.push_back({measured.label + " linear noise",
                           Curve::Kind::mean_field,
                           measured.colour,
                           number_list(theory, {"omega"}),
                           number_list(theory, path),
                           {}});
}

Figure power_figure(const Json& analysis) {
  Figure figure{"spectrum",
                "Power spectra of the totals",
                "Two-sided, of (n - <n>)/sqrt(volume * sites). Neighbouring points are correlated.",
                {"angular frequency omega"},
                {"S(omega)", true},
                {}};
  const Json& spectrum = member(analysis, {"measured", "spectrum"});
  int colour = 0;
  for (const Json& species : member(analysis, {"run", "species"})) {
    const auto name = species.get<std::string>();
    if (member(spectrum, {"power"}).contains(name)) {
      figure.curves.push_back(power_curve(spectrum, name, name, colour));
      add_linear_noise_curve(analysis, {"power", name}, figure);
    }
    ++colour;
  }
  return figure;
}

Figure cross_figure(const Json& analysis) {
  Figure figure{"cross_spectrum",
                "Cross spectra of the totals",
                "Where the imaginary part is positive, the first species trails the second.",
                {"angular frequency omega"},
                {"S(omega)"},
                {}};
  const Json& spectrum = member(analysis, {"measured", "spectrum"});
  int colour = 0;
  for (const auto& pair : member(spectrum, {"cross"}).items()) {
    for (const char* part : {"real", "imaginary"}) {
      figure.curves.push_back({pair.key() + " " + part, Curve::Kind::measured, colour++,
                               number_list(spectrum, {"omega"}), number_list(pair.value(), {part}),
                               number_list(spectrum, {"cross_error", pair.key(), part})});
      add_linear_noise_curve(analysis, {"cross", pair.key(), part}, figure);
    }
  }
  return figure;
}

Figure wave_figure(const Json& analysis, const std::string& species) {
  Figure figure{"dynamic_structure_factor_" + species,
                "Dynamic structure factor of " + species,
                "The power spectrum of the wave q, in the units of the totals' spectrum.",
                {"angular frequency omega"},
                {"S(q, omega)", true},
                {}};
  int colour = 0;
  for (const Json& wave : member(analysis, {"measured", "dynamic_structure_factor"})) {
    if (member(wave, {"power"}).contains(species)) {
      figure.curves.push_back(power_curve(wave, species, fmt::format("q = {:.3g}", wave.value("q", 0.0)), colour));
    }
    ++colour;
  }
  return figure;
}

std::vector<Figure> spectrum_figures(const Json& analysis) {
  std::vector<Figure> figures;
  for (const auto& [rate, title] : {std::pair<std::string, std::string>{"omega", "Frequency"}, {"gamma", "Damping"}}) {
    figures.push_back({"dispersion_" + rate,
                       title + " against wave number",
                       "Each point is fitted to the modes of its own wave number alone.",
                       {"wave number q"},
                       {rate + "(q)"},
                       rate_curves(analysis, rate)});
  }
  figures.push_back(power_figure(analysis));
  figures.push_back(cross_figure(analysis));
  for (const Json& species : member(analysis, {"run", "species"})) {
    figures.push_back(wave_figure(analysis, species.get<std::string>()));
  }
  std::erase_if(figures, [](const Figure& figure) { return figure.curves.empty(); });
  return figures;
}

}  // namespace

Topic spectrum_topic() { return {add_spectrum_topic, spectrum_text, spectrum_figures}; }

}  // namespace popfield::report
