#include "analysis/report/topics/correlations/pattern.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <optional>
#include <stdexcept>

#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/base/text_layout.hpp"

namespace popfield::report {
namespace {

const char* peak_source_sentence(theory::PatternPeaks::Source source) {
  switch (source) {
    case theory::PatternPeaks::Source::linear_noise:
      return "The prediction is the peak of the linear-noise S(q): the uniform state is stable, and noise sustains the "
             "pattern.";
    case theory::PatternPeaks::Source::least_damped_mode:
      return "The prediction is the least damped wave on the uniform state, which is stable. It has no width, and "
             "S(q) may peak beside it.";
    case theory::PatternPeaks::Source::fastest_growing_mode:
      return "The prediction is the fastest-growing wave on the uniform state, which is Turing unstable. It has no "
             "width, and the grown pattern may select another wavelength.";
  }
  throw std::logic_error("a peak from no source");
}

double wavelength_of(double wavenumber) { return 2 * std::numbers::pi / wavenumber; }

std::string peak_digits(std::optional<double> value) { return value ? fmt::format("{:.4g}", *value) : ""; }

/// Adds a species' rows and its JSON.
void add_peak(const std::string& name, const measure::StructurePeak& peak,
              const std::optional<theory::PatternPeak>& predicted, std::vector<TextRow>& rows, Json& json) {
  const auto [q, error] = peak.wavenumber;
  json["peak_wavenumber"][name] = json_of(peak.wavenumber);
  rows.push_back({"wave number " + name, with_error(q, error), predicted ? peak_digits(predicted->wavenumber) : ""});
  rows.push_back({"wavelength " + name, with_error(wavelength_of(q), wavelength_of(q) * error / q),
                  predicted ? peak_digits(wavelength_of(predicted->wavenumber)) : ""});
  const std::string predicted_width = predicted ? peak_digits(predicted->half_width) : "";
  if (peak.half_width) {
    json["peak_half_width"][name] = json_of(*peak.half_width);
    rows.push_back({"half width " + name, with_error(peak.half_width->value, peak.half_width->error), predicted_width});
  } else if (peak.narrower_than) {
    json["peak_half_width_bound"][name] = *peak.narrower_than;
    rows.push_back({"half width " + name, fmt::format("below {:.2g}", *peak.narrower_than), predicted_width});
  }
}

void note_missing_width(const std::string& name, const measure::StructurePeak& peak, TopicOutput& out) {
  if (peak.half_width) return;
  const char* reason = peak.narrower_than ? "its peak is narrower than the lattice's wave numbers resolve"
                                          : "no fit to its peak both describes S(q) and fixes a width";
  const std::string sentence = fmt::format("No half width, and so no correlation length, for {}: {}.", name, reason);
  if (peak.contrast >= measure::pattern_contrast) {
    out.note(sentence);
  } else {
    out.aside(sentence);
  }
}

void note_unseen_peak(const theory::PatternPeaks& predicted, const std::string& when, TopicOutput& out) {
  const auto is_sharp = [](const auto& peak) { return peak && peak->half_width; };
  const std::string sentence =
      "Theory expects S(q) to peak away from q = 0, but no peak stands out from the errors. " + when;
  if (predicted.source == theory::PatternPeaks::Source::fastest_growing_mode ||
      std::ranges::any_of(predicted.by_species, is_sharp)) {
    out.note(sentence);
  } else {
    out.aside(sentence);
  }
}

}  // namespace

void report_pattern(const std::vector<measure::SpeciesShape>& shapes, bool is_settled, const std::string& when,
                    const Findings& found, TopicOutput& out) {
  const std::optional<theory::PatternPeaks>& predicted = found.theory.peaks;
  std::vector<TextRow> rows{{"peak of S(q)", "measured", ""}};
  bool shows_prediction = false;
  for (std::size_t a = 0; a < found.species(); ++a) {
    std::optional<measure::StructurePeak> peak = shapes[a].peak;
    if (!peak || (!is_settled && peak->contrast < measure::pattern_contrast)) continue;
    if (is_settled) {
      note_missing_width(found.name(a), *peak, out);
    } else {
      peak = measure::StructurePeak{.wavenumber = peak->wavenumber};
    }
    const std::optional<theory::PatternPeak> own = predicted ? predicted->by_species[a] : std::nullopt;
    shows_prediction = shows_prediction || own;
    add_peak(found.name(a), *peak, own, rows, out.measured);
  }
  if (rows.size() == 1) {
    if (predicted && is_settled) note_unseen_peak(*predicted, when, out);
    return;
  }
  std::string footnote = "In lattice spacings. " + when;
  if (predicted && shows_prediction) {
    rows.front().back() = "predicted";
    footnote += fmt::format(" {}", peak_source_sentence(predicted->source));
  }
  out.show("\n" + aligned(rows) + wrapped("", footnote));
}

std::string pattern_theory_text(const theory::Predictions& predictions) {
  if (!predictions.peaks) return "";
  std::vector<TextRow> rows{{"Peak of S(q)", "wave number", "wavelength", ""}};
  for (std::size_t a = 0; a < predictions.species.size(); ++a) {
    const std::optional<theory::PatternPeak>& peak = predictions.peaks->by_species[a];
    if (!peak) continue;
    rows.push_back({"  " + predictions.species[a], peak_digits(peak->wavenumber),
                    peak_digits(wavelength_of(peak->wavenumber)), peak_digits(peak->half_width)});
    if (peak->half_width) rows.front().back() = "half width";
  }
  return "\n" + aligned(rows) + wrapped("  ", peak_source_sentence(predictions.peaks->source));
}

}  // namespace popfield::report
