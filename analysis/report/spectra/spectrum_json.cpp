#include "analysis/report/spectra/spectrum_json.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/measure/regime/stationarity.hpp"
#include "analysis/measure/waves/pole/mode_poles.hpp"
#include "analysis/measure/waves/spectra/fluctuations.hpp"
#include "analysis/measure/waves/spectra/spectrum.hpp"
#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/layers.hpp"
#include "analysis/theory/predictions/writers.hpp"
#include "analysis/theory/waves/wave_predictions.hpp"

namespace popfield::report {
namespace {

constexpr std::size_t most_spectrum_values = std::size_t{1} << 22;
constexpr std::size_t most_spectrum_waves = 5;
/// Cross spectra grow as the square of the species.
constexpr std::size_t most_crossed_species = 8;

struct PredatorAndPrey {
  std::size_t predator;
  std::size_t prey;
};

/// From the first reaction in which one reactant multiplies and uses up another.
std::optional<PredatorAndPrey> find_predation(const Model& model) {
  for (const Reaction& reaction : model.reactions) {
    std::optional<std::size_t> gains;
    std::optional<std::size_t> loses;
    for (std::size_t a = 0; a < reaction.reactants.size(); ++a) {
      if (reaction.reactants[a] > 0 && reaction.change(a) > 0) gains = a;
      if (reaction.change(a) < 0) loses = a;
    }
    if (gains && loses) return PredatorAndPrey{*gains, *loses};
  }
  return std::nullopt;
}

Json parts_of(const std::vector<Estimate>& estimates, double Estimate::*part) {
  std::vector<double> values;
  values.reserve(estimates.size());
  for (const Estimate& estimate : estimates) values.push_back(estimate.*part);
  return values;
}

class SpectrumWriter {
 public:
  SpectrumWriter(const Recording& recording, double from, Json& analysis)
      : recording_(recording),
        analysis_(analysis),
        first_(std::ranges::lower_bound(recording.times, from - 1e-9 * recording.interval()) -
               recording.times.begin()) {
    for (std::size_t a = 0; a < recording.model.species.size(); ++a) {
      if (number(analysis, {"measured", "density", recording.model.species[a].name, "value"}) > 0.0) {
        species_.push_back(a);
      }
    }
  }

  void write() {
    if (first_ + 2 > recording_.even_records()) return;
    if (const auto first_lag = number(analysis_, {"fit", "first_lag"})) add_dispersion(*first_lag);
    if (species_.empty()) return;
    // Records cannot show that a line is an alias, so mean field may withhold the spectra.
    const double expected = number(analysis_, {"theory", "mean_field", "omega"}).value_or(0);
    const double omega = number(analysis_, {"measured", "omega", "value"}).value_or(expected);
    if (omega * recording_.interval() > highest_phase_per_record) {
      note(fmt::format("No spectra: record.every is too coarse for a frequency near {:.3g}. Set it to {:.2g} or less.",
                       omega, 0.5 / omega));
      return;
    }
    add_totals();
    if (!recording_.modes.empty()) add_waves();
  }

 private:
  void note(const std::string& sentence) { analysis_["notes"].push_back(sentence); }
  const std::string& name_of(std::size_t channel) const { return recording_.model.species[species_[channel]].name; }

  const WavePredictions& theory() {
    if (!theory_) theory_.emplace(recording_.model);
    return *theory_;
  }

  Recording bounded(std::size_t series) const {
    return first_replicas(recording_, first_, series * recording_.model.species.size(), most_spectrum_values);
  }

  Json describe(const measure::Spectrum& spectrum) const {
    Json json{{"omega", spectrum.omega}};
    for (const auto& [channel, power] : spectrum.powers) {
      json["power"][name_of(channel)] = parts_of(power, &Estimate::value);
      json["error"][name_of(channel)] = parts_of(power, &Estimate::error);
    }
    for (const CrossSpectrum& cross : spectrum.crosses) {
      const std::string pair = name_of(cross.first) + "," + name_of(cross.second);
      for (const auto& [key, part] : {std::pair{"cross", &Estimate::value}, {"cross_error", &Estimate::error}}) {
        json[key][pair] = {{"real", parts_of(cross.real, part)}, {"imaginary", parts_of(cross.imaginary, part)}};
      }
    }
    json["resolution"] = spectrum.resolution;
    json["segments"] = spectrum.segments;
    json["peak_loss"] = spectrum.peak_loss;
    return json;
  }

  void explain_gaps(const std::string& subject, const measure::Spectrum& spectrum) {
    const char* coarse = "its fluctuations are too fast for the records. Lower record.every.";
    if (spectrum.verdict == measure::Spectrum::Verdict::too_coarse) note(fmt::format("No {}: {}", subject, coarse));
    if (spectrum.verdict == measure::Spectrum::Verdict::too_short) {
      note(fmt::format("No {}: it needs 16 segments, each of 10 decay times and 32 records. Raise run.time.", subject));
    }
    for (const std::size_t channel : spectrum.too_fast) {
      note(fmt::format("No {} for {}: {}", subject, name_of(channel), coarse));
    }
  }

  void add_totals() {
    SpectrumRequest request{number(analysis_, {"measured", "omega", "value"}),
                            number(analysis_, {"measured", "gamma", "value"}), species_.size() <= most_crossed_species};
    if (request.gamma == 0.0) return;  // No total changes.
    const Recording part = bounded(1);
    const measure::Spectrum spectrum = measure_spectrum(total_fluctuations(part, species_, first_), request);
    explain_gaps("power spectrum", spectrum);
    if (spectrum.powers.empty()) return;
    analysis_["measured"]["spectrum"] = describe(spectrum);
    analysis_["measured"]["spectrum"]["replicas"] = part.replicas;
    if (!member(analysis_, {"theory", "spectrum"}).is_null()) {
      analysis_["theory"]["spectrum"] =
          to_json(theory().spectrum(spectrum.omega).value(), recording_.model.species_names());
    }
    if (spectrum.peak_loss * std::sqrt(static_cast<double>(spectrum.segments)) > 1) {
      note(fmt::format(
          "The spectrum's resolution lowers its peak by about {:.2g}%, more than its error. Raise run.time.",
          100 * spectrum.peak_loss));
    }
    if (!request.with_cross) {
      note(fmt::format("No cross spectra or phase lag: there are more than {} species.", most_crossed_species));
    } else if (request.omega) {
      add_phase_lag(spectrum);
    }
  }

  void add_phase_lag(const measure::Spectrum& spectrum) {
    const auto roles = find_predation(recording_.model);
    if (!roles) return;
    for (const CrossSpectrum& cross : spectrum.crosses) {
      const auto [first, second] = std::pair(species_[cross.first], species_[cross.second]);
      if (!cross.lag || std::minmax(roles->predator, roles->prey) != std::minmax(first, second)) continue;
      Json lag = json_of({first == roles->predator ? cross.lag->value : -cross.lag->value, cross.lag->error});
      lag["predator"] = recording_.model.species[roles->predator].name;
      lag["prey"] = recording_.model.species[roles->prey].name;
      analysis_["measured"]["phase_lag"] = lag;
      if (const auto expected = theory().phase_lag(roles->predator, roles->prey)) {
        analysis_["theory"]["mean_field"]["phase_lag"] = *expected;
      }
      return;
    }
    note("No phase lag: the cross spectrum of predator and prey is not resolved at the peak. Raise run.time.");
  }

  void add_waves() {
    const Recording part = bounded(recording_.modes.size());
    for (const std::size_t a : species_) {
      if (time_average(mode_strength(part, a), first_).verdict == TimeAverage::Verdict::drifting) return;
    }
    Json waves = Json::array();
    std::vector<std::string> missing;
    for (const auto& [q, stretches] : wave_fluctuations(part, species_, first_, most_spectrum_waves)) {
      const measure::Spectrum spectrum = measure_spectrum(stretches, {});
      if (spectrum.verdict == measure::Spectrum::Verdict::constant) continue;
      if (spectrum.powers.empty() || !spectrum.too_fast.empty()) missing.push_back(fmt::format("{:.3g}", q));
      if (spectrum.powers.empty()) continue;
      waves.push_back({{"q", q}, {"replicas", part.replicas}});
      waves.back().update(describe(spectrum));
    }
    if (!waves.empty()) analysis_["measured"]["dynamic_structure_factor"] = waves;
    if (missing.empty()) return;
    note(
        fmt::format("S(q, omega) is left out for some or all species at q = {}. A slow mode needs a longer run.time, "
                    "and a fast one a lower record.every.",
                    fmt::join(missing, ", ")));
  }

  void add_dispersion(double first_lag) {
    if (recording_.modes.empty()) return;
    const Recording part = bounded(recording_.modes.size());
    const std::vector<ModePole> poles = measure_mode_poles(part, first_, first_lag);
    if (poles.empty()) {
      note("No dispersion: no single wave number resolves its own pole. Raise run.time.");
      return;
    }
    Json measured{{"replicas", part.replicas}};
    for (const ModePole& pole : poles) {
      measured["q"].push_back(pole.q);
      for (const auto& [key, rate] : {std::pair{"omega", pole.omega}, {"gamma", std::optional(pole.gamma)}}) {
        if (!rate) continue;
        measured[key]["value"].push_back(rate->value);
        measured[key]["error"].push_back(rate->error);
      }
    }
    analysis_["measured"]["dispersion"] = measured;
    add_predicted_poles("mean_field", &WavePredictions::mean_field_pole, poles);
    add_predicted_poles("one_loop", &WavePredictions::one_loop_pole, poles);
  }

  void add_predicted_poles(const std::string& level, decltype(&WavePredictions::one_loop_pole) pole_at,
                           const std::vector<ModePole>& poles) {
    if (!number(analysis_, {"theory", level, "gamma"})) return;
    const bool oscillates = number(analysis_, {"theory", level, "omega"}) > 0.0;
    Json curve;
    for (const ModePole& measured : poles) {
      const auto pole = (theory().*pole_at)(measured.q, measured.axis);
      if (!pole || !std::isfinite(std::abs(*pole))) continue;
      curve["q"].push_back(measured.q);
      if (oscillates) curve["omega"].push_back(pole->imag());
      curve["gamma"].push_back(-pole->real());
    }
    if (!curve.is_null()) analysis_["theory"][level]["dispersion"] = curve;
  }

  const Recording& recording_;
  Json& analysis_;
  std::size_t first_;
  std::vector<std::size_t> species_;  ///< Those with a stationary density.
  std::optional<WavePredictions> theory_;
};

}  // namespace

void add_spectra(const Recording& recording, double from, Json& analysis) {
  if (recording.times.size() < 2 || recording.replicas == 0) return;
  const auto epidemic = recognise_epidemic(recording.model);
  if (!epidemic || !epidemic->closed) SpectrumWriter(recording, from, analysis).write();
}

}  // namespace popfield::report
