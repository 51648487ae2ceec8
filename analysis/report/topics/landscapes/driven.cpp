#include "analysis/report/topics/landscapes/driven.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <variant>

#include "analysis/measure/driven/predicted_response.hpp"
#include "analysis/measure/driven/response.hpp"
#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/topics/waves/spectra.hpp"

namespace popfield::report {
namespace {

class ResponseReport {
 public:
  /// `predicted` may be null.
  ResponseReport(const measure::Response& response, const measure::PredictedResponse* predicted, const Findings& found)
      : response_(response), predicted_(predicted), found_(found) {}

  Json measured_json() const {
    Json json{{"period", response_.period},
              {"periods", response_.periods},
              {"repeats_after", response_.multiple},
              {"lag_behind", {{"name", response_.clock.name}, {"time", response_.clock.time}}}};
    Json by_phase{{"time", response_.phase_times}};
    Json spectrum{{"omega", response_.omega}};
    for (const measure::SpeciesResponse& one : response_.species) {
      const std::string& name = found_.name(one.species);
      json["mean"][name] = json_of(mean_of(one));
      if (one.fundamental) {
        json["amplitude"][name] = json_of(one.fundamental->amplitude);
        json["lag"][name] = json_of(one.fundamental->lag);
        json["peak_time"][name] = json_of(one.fundamental->peak_time);
      } else {
        json["amplitude_below"][name] = one.amplitude_bound;
      }
      if (one.subharmonic) json["subharmonic"][name] = json_of(*one.subharmonic);
      const Curve curve = phase_curve(one);
      by_phase["mean"][name] = curve.y;
      by_phase["error"][name] = curve.error;
      spectrum["amplitude"][name] = one.amplitude_spectrum;
    }
    json["by_phase"] = std::move(by_phase);
    json["spectrum"] = std::move(spectrum);
    return json;
  }

  Json predicted_json() const {
    Json json{{"repeats_after", predicted_->multiple}};
    Json by_phase{{"time", predicted_->phase_times}};
    for (std::size_t i = 0; i < response_.species.size(); ++i) {
      const std::string& name = found_.name(response_.species[i].species);
      const measure::PredictedSpeciesResponse& one = predicted_->species[i];
      json["mean"][name] = one.mean;
      json["amplitude"][name] = one.amplitude;
      if (one.lag) json["lag"][name] = *one.lag;
      if (one.peak_time) json["peak_time"][name] = *one.peak_time;
      by_phase["mean"][name] = one.by_phase;
    }
    json["by_phase"] = std::move(by_phase);
    return json;
  }

  std::string text() const {
    std::vector<TextRow> rows{{"", "measured", "rate equations"}};
    for (std::size_t i = 0; i < response_.species.size(); ++i) add_rows(i, rows);
    if (predicted_ == nullptr) {
      for (TextRow& row : rows) row.pop_back();
    }
    return wrapped("", fmt::format("Response to the drive, over {:.0f} periods from time {:g}", response_.periods,
                                   found_.from.time)) +
           aligned(rows) +
           wrapped("",
                   fmt::format("Amplitude and lag are those of the density at the drive's own frequency. The lag is "
                               "a time, behind {}, which is at {:.4g} in each period.",
                               response_.clock.name, response_.clock.time));
  }

  Figure phase_figure() const {
    Figure figure{"by_phase",
                  "Densities by phase",
                  fmt::format("The mean over {:.0f} periods. Neighbouring points are correlated.", response_.periods),
                  {"time within the period"},
                  {"density"}};
    for (std::size_t i = 0; i < response_.species.size(); ++i) {
      const Curve measured = phase_curve(response_.species[i]);
      figure.curves.push_back(measured);
      if (predicted_ == nullptr) continue;
      figure.curves.push_back({measured.label + ", rate equations",
                               Curve::Kind::mean_field,
                               measured.colour,
                               predicted_->phase_times,
                               predicted_->species[i].by_phase,
                               {}});
    }
    return figure;
  }

  Figure amplitude_figure() const {
    const double omega = 2 * std::numbers::pi / response_.period;
    Figure figure{"amplitude_spectrum",
                  "Amplitude spectra of the densities",
                  "A steady line peaks at its amplitude. The level between the lines is noise, and falls with the "
                  "length of the run.",
                  {"angular frequency omega"},
                  {"amplitude", true}};
    for (const measure::SpeciesResponse& one : response_.species)
      figure.curves.push_back(
          measured_curve(found_.name(one.species), one.species, response_.omega, one.amplitude_spectrum));
    figure.marks.push_back({omega, "drive"});
    return figure;
  }

  void warn(TopicOutput& out) const {
    if (response_.multiple > 1) {
      out.warn(fmt::format(
          "The run repeats only after {} periods of the drive. The averages by phase mix those; the subharmonic is the "
          "amplitude at the period {:g}.",
          response_.multiple, response_.multiple * response_.period));
    }
    if (predicted_ != nullptr && predicted_->multiple != response_.multiple) {
      out.warn(response_.multiple > 1
                   ? fmt::format("The rate equations repeat after {} of the drive's periods, unlike the run.",
                                 predicted_->multiple)
                   : fmt::format("The rate equations repeat only after {} periods. The run has no steady line at that "
                                 "period, but its "
                                 "amplitude spectrum may show a noisy one, which the averages by phase mix.",
                                 predicted_->multiple));
    }
    if (predicted_ != nullptr && predicted_->realisations > 0 && predicted_->realisations < found_.recording.replicas) {
      out.warn(fmt::format("The rate equations' response has the disorder of only the first {} of {} replicas.",
                           predicted_->realisations, found_.recording.replicas));
    }
    for (const measure::SpeciesResponse& one : response_.species) {
      warn_of_few_phases(one, out);
      note_higher_harmonics(one, out);
    }
    warn_of_jumps_at_steps(out);
  }

 private:
  void warn_of_few_phases(const measure::SpeciesResponse& one, TopicOutput& out) const {
    if (!one.sampling_error) return;
    const double shift = 2 * *one.sampling_error;
    const double omega = 2 * std::numbers::pi / response_.period;
    const std::string of_line = one.fundamental ? fmt::format(", its amplitude by {:.1g} and its lag by {:.1g}", shift,
                                                              shift / one.fundamental->amplitude.value / omega)
                                                : "";
    // No ratio spreads the phases more evenly than the golden one.
    const double records = std::round(response_.period / found_.recording.interval()) + std::numbers::phi - 1;
    const std::string remedy = found_.model().run.has_step()
                                   ? " and run.step"
                                   : fmt::format(", or choose one whose records fall on all phases, such as {:.7g}",
                                                 response_.period / records);
    out.warn(
        fmt::format("The density of {} jumps or bends between the {} phases that were recorded. So, beyond the errors, "
                    "its mean may "
                    "be off by about {:.1g}{}. Lower record.every{}.",
                    found_.name(one.species), response_.recorded_phases, *one.sampling_error, of_line, remedy));
  }

  /// A record at the step of an event holds the state after it, so no record.every avoids this.
  void warn_of_jumps_at_steps(TopicOutput& out) const {
    const Model& model = found_.model();
    const auto makes_jumps = [](const ScheduledEvent& event) {
      return event.changes_counts() && std::holds_alternative<Periodically>(event.trigger);
    };
    if (!model.run.has_step() || !model.run.step || std::ranges::none_of(model.events, makes_jumps)) return;
    const double early = *model.run.step / 2;
    const auto is_sharper = [&](const measure::SpeciesResponse& one) {
      return one.fundamental && one.fundamental->lag.error < early;
    };
    if (std::ranges::none_of(response_.species, is_sharper)) return;
    out.warn(fmt::format(
        "{} has a state only at whole steps, so the jump at an event seems half a step early. Beyond their errors, "
        "that takes about {:.1g} off the lags, and moves the means and amplitudes. Lower run.step.",
        model.run.method_name(), early));
  }

  /// As under two seasons, whose common period has no line of its own.
  void note_higher_harmonics(const measure::SpeciesResponse& one, TopicOutput& out) const {
    const auto [lowest, highest] = std::ranges::minmax(one.by_phase, {}, &measure::Estimate::value);
    const double noise = 4 * (lowest.error + highest.error) + 1e-9 * highest.value;
    if (highest.value - lowest.value <= 4 * one.amplitude_bound + noise) return;
    out.note(fmt::format(
        "The density of {} swings from {:.4g} to {:.4g} within a period, mostly at higher harmonics, which its "
        "amplitude leaves out. --json and the report have it by phase.",
        found_.name(one.species), lowest.value < 1e-9 * highest.value ? 0 : lowest.value, highest.value));
  }

  measure::Estimate mean_of(const measure::SpeciesResponse& one) const {
    return found_.stationary.density[one.species].value();
  }

  Curve phase_curve(const measure::SpeciesResponse& one) const {
    Curve curve = measured_curve(found_.name(one.species), one.species, response_.phase_times, {});
    for (const measure::Estimate& point : one.by_phase) {
      curve.y.push_back(point.value);
      curve.error.push_back(point.error);
    }
    return curve;
  }

  void add_rows(std::size_t i, std::vector<TextRow>& rows) const {
    const measure::SpeciesResponse& one = response_.species[i];
    const measure::PredictedSpeciesResponse expected =
        predicted_ != nullptr ? predicted_->species[i] : measure::PredictedSpeciesResponse();
    const auto add = [&](const char* label, const std::string& measured, std::optional<double> theory) {
      rows.push_back({label + found_.name(one.species), measured, theory ? fmt::format("{:.5g}", *theory) : "-"});
    };
    const auto cell = [](measure::Estimate estimate) { return with_error(estimate.value, estimate.error); };
    add("mean ", cell(mean_of(one)), expected.mean);
    add("amplitude ",
        one.fundamental ? cell(one.fundamental->amplitude) : fmt::format("below {:.2g}", one.amplitude_bound),
        expected.amplitude);
    if (one.fundamental) add("lag ", cell(one.fundamental->lag), expected.lag);
    if (one.subharmonic) add("subharmonic ", cell(*one.subharmonic), {});
  }

  const measure::Response& response_;
  const measure::PredictedResponse* predicted_;
  const Findings& found_;
};

void report_noise_spectrum(const measure::Response& response, const Findings& found, TopicOutput& out) {
  using enum measure::Spectrum::Verdict;
  if (response.noise.verdict == too_short) {
    out.aside(
        "No power spectrum about the mean by phase: it needs 16 segments, each of 10 decay times and 32 records.");
  } else if (response.noise.verdict == too_coarse || !response.noise.too_fast.empty()) {
    out.aside("The power spectrum about the mean by phase leaves out what is too fast for the records.");
  }
  if (response.noise.powers.empty()) return;
  measure::Waves waves;
  for (const measure::SpeciesResponse& one : response.species) waves.species.push_back(one.species);
  waves.totals = measure::TotalsSpectrum{response.noise, response.noise_replicas};
  const std::size_t figure = out.figures.size();
  report_spectra(waves, {}, found, out);
  out.figures[figure].caption += " Here <n> is the mean at that phase of the drive.";
  if (response.noise.peak_loss > 1 / std::sqrt(static_cast<double>(response.noise.segments)))
    out.warn("The power spectrum's resolution lowers its peak beyond its error. Raise run.time.");
}

}  // namespace

void report_response(const Findings& found, TopicOutput& out) {
  if (!found.diagnosis.repeats) return;
  out.warn_all(found.stationary.warnings);
  out.note_all(found.stationary.notes);
  out.aside("omega, gamma and D are not measured: under a drive, the rates of return change with the phase.");
  const auto response = measure::measure_response(
      found.averaged, found.from.time, std::get<theory::PeriodicDrive>(found.drive.kind), found.stationary.density);
  if (!response) {
    out.note("No amplitude or lag: they need a mean density, and three periods after the transient.");
    return;
  }
  const auto outcome = measure::predict_response(found.averaged, *response);
  const auto* predicted = std::get_if<measure::PredictedResponse>(&outcome);
  const ResponseReport report(*response, predicted, found);
  out.measured["driven"] = report.measured_json();
  if (predicted != nullptr) {
    out.theory["driven"] = report.predicted_json();
  } else {
    out.note(fmt::format("No response of the rate equations: {}.", std::get<std::string>(outcome)));
  }
  report.warn(out);
  out.show(report.text());
  out.show(report.phase_figure());
  out.show(report.amplitude_figure());
  report_noise_spectrum(*response, found, out);
}

}  // namespace popfield::report
