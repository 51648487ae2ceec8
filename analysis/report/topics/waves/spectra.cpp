#include "analysis/report/topics/waves/spectra.hpp"

#include <fmt/format.h>

#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/topics/waves/source_name.hpp"
#include "analysis/theory/predictions/writers.hpp"

namespace popfield::report {
namespace {

std::vector<double> parts_of(const std::vector<measure::Estimate>& estimates, double measure::Estimate::*part) {
  std::vector<double> parts;
  parts.reserve(estimates.size());
  for (const measure::Estimate& estimate : estimates) parts.push_back(estimate.*part);
  return parts;
}

std::vector<double> band_values(const std::vector<measure::Estimate>& bands) {
  return parts_of(bands, &measure::Estimate::value);
}
std::vector<double> band_errors(const std::vector<measure::Estimate>& bands) {
  return parts_of(bands, &measure::Estimate::error);
}

Curve band_curve(const std::string& label, std::size_t colour, const measure::Spectrum& spectrum,
                 const std::vector<measure::Estimate>& bands) {
  return measured_curve(label, colour, spectrum.omega, band_values(bands), band_errors(bands));
}

struct CrossParts {
  std::vector<double> real;
  std::vector<double> imaginary;
};

class SpectrumReport {
 public:
  SpectrumReport(const measure::Waves& waves, const measure::PredictedWaves& predicted, const Findings& found)
      : waves_(waves), predicted_(predicted), found_(found) {}

  void add_totals(const measure::TotalsSpectrum& totals, TopicOutput& out) const {
    write_spectrum(totals.spectrum, out.measured["spectrum"]);
    out.measured["spectrum"]["replicas"] = totals.replicas;
    out.measured["spectrum"]["source"] = name_of(totals.source);
    if (totals.recorded_tail > 0) {
      const std::vector<double>& omega = totals.spectrum.omega;
      out.measured["spectrum"]["records_from"] = omega[omega.size() - totals.recorded_tail];
    }
    if (predicted_.spectrum) out.theory["spectrum"] = theory::to_json(*predicted_.spectrum, found_.theory.species);
    out.show(power_figure(totals.spectrum));
    out.show(cross_figure(totals.spectrum));
  }

  void add_phase_lags(TopicOutput& out) const {
    if (waves_.phase_lags.empty()) return;
    out.measured["phase_lag"] = phase_lag_json(waves_.phase_lags.front());
    if (const auto expected = predicted_lag(0)) out.theory["mean_field"]["phase_lag"] = *expected;
    out.show("\n");
    for (std::size_t i = 0; i < waves_.phase_lags.size(); ++i) {
      const measure::PhaseLag& phase = waves_.phase_lags[i];
      if (waves_.phase_lags.size() > 1) out.measured["phase_lags"].push_back(phase_lag_json(phase));
      std::string expected;
      if (const auto lag = predicted_lag(i)) expected = fmt::format(" (linear noise: {:.4f})", *lag);
      out.show(wrapped("", fmt::format("Phase lag of {} behind {} at the spectrum's peak: {} radians{}.",
                                       found_.name(phase.pair.consumer), found_.name(phase.pair.resource),
                                       with_error(phase.lag.value, phase.lag.error), expected)));
    }
  }

  void add_wave_spectra(TopicOutput& out) const {
    for (const measure::WaveSpectrum& wave : waves_.by_wave_number) {
      Json json{{"q", wave.q}, {"replicas", wave.replicas}};
      write_spectrum(wave.spectrum, json);
      json["source"] = name_of(wave.source);
      out.measured["dynamic_structure_factor"].push_back(std::move(json));
    }
  }

 private:
  std::optional<double> predicted_lag(std::size_t index) const {
    if (predicted_.phase_lags.empty()) return std::nullopt;
    return predicted_.phase_lags[index];
  }

  Json phase_lag_json(const measure::PhaseLag& phase) const {
    Json json = json_of(phase.lag);
    json["of"] = found_.name(phase.pair.consumer);
    json["behind"] = found_.name(phase.pair.resource);
    if (phase.pair.is_predation) {
      json["predator"] = found_.name(phase.pair.consumer);
      json["prey"] = found_.name(phase.pair.resource);
    }
    json["source"] = name_of(waves_.totals.value().source);
    return json;
  }

  const std::string& channel_name(std::size_t channel) const { return found_.name(waves_.species[channel]); }

  std::string pair_name(const measure::CrossSpectrum& cross) const {
    return channel_name(cross.first) + "," + channel_name(cross.second);
  }

  void write_spectrum(const measure::Spectrum& spectrum, Json& json) const {
    json["omega"] = spectrum.omega;
    for (const auto& [channel, power] : spectrum.powers) {
      json["power"][channel_name(channel)] = band_values(power);
      json["error"][channel_name(channel)] = band_errors(power);
    }
    for (const measure::CrossSpectrum& cross : spectrum.crosses) {
      json["cross"][pair_name(cross)] = {{"real", band_values(cross.real)},
                                         {"imaginary", band_values(cross.imaginary)}};
      json["cross_error"][pair_name(cross)] = {{"real", band_errors(cross.real)},
                                               {"imaginary", band_errors(cross.imaginary)}};
    }
    json["resolution"] = spectrum.resolution;
    json["segments"] = spectrum.segments;
    json["peak_loss"] = spectrum.peak_loss;
  }

  /// Beside the figure's last curve.
  void add_linear_noise(const std::vector<double>& values, Figure& figure) const {
    const std::string label = figure.curves.back().label + " linear noise";
    const int colour = figure.curves.back().colour;
    figure.curves.push_back({label, Curve::Kind::mean_field, colour, predicted_.spectrum->omega, values, {}});
  }

  Figure power_figure(const measure::Spectrum& spectrum) const {
    Figure figure{"spectrum",
                  "Power spectra of the totals",
                  "Two-sided, of (n - <n>)/sqrt(volume * sites). Neighbouring points are correlated.",
                  {"angular frequency omega"},
                  {"S(omega)", true}};
    for (const auto& [channel, power] : spectrum.powers) {
      const std::size_t species = waves_.species[channel];
      figure.curves.push_back(band_curve(found_.name(species), species, spectrum, power));
      if (!predicted_.spectrum) continue;
      for (const auto& [predicted_species, values] : predicted_.spectrum->power) {
        if (predicted_species == species) add_linear_noise(values, figure);
      }
    }
    return figure;
  }

  /// Empty if the theory has none.
  CrossParts predicted_cross(const measure::CrossSpectrum& measured) const {
    CrossParts parts;
    if (!predicted_.spectrum) return parts;
    for (const theory::CrossCurve& cross : predicted_.spectrum->cross) {
      if (cross.first != waves_.species[measured.first] || cross.second != waves_.species[measured.second]) continue;
      for (const theory::Complex value : cross.values) {
        parts.real.push_back(value.real());
        parts.imaginary.push_back(value.imag());
      }
    }
    return parts;
  }

  Figure cross_figure(const measure::Spectrum& spectrum) const {
    Figure figure{"cross_spectrum",
                  "Cross spectra of the totals",
                  "Where the imaginary part is positive, the first species trails the second.",
                  {"angular frequency omega"},
                  {"S(omega)"}};
    for (std::size_t pair = 0; pair < spectrum.crosses.size(); ++pair) {
      const measure::CrossSpectrum& cross = spectrum.crosses[pair];
      const CrossParts expected = predicted_cross(cross);
      figure.curves.push_back(band_curve(pair_name(cross) + " real", 2 * pair, spectrum, cross.real));
      if (!expected.real.empty()) add_linear_noise(expected.real, figure);
      figure.curves.push_back(band_curve(pair_name(cross) + " imaginary", 2 * pair + 1, spectrum, cross.imaginary));
      if (!expected.real.empty()) add_linear_noise(expected.imaginary, figure);
    }
    return figure;
  }

  const measure::Waves& waves_;
  const measure::PredictedWaves& predicted_;
  const Findings& found_;
};

}  // namespace

void report_spectra(const measure::Waves& waves, const measure::PredictedWaves& predicted, const Findings& found,
                    TopicOutput& out) {
  const SpectrumReport spectra(waves, predicted, found);
  if (waves.totals) spectra.add_totals(*waves.totals, out);
  spectra.add_phase_lags(out);
  spectra.add_wave_spectra(out);
}

}  // namespace popfield::report
