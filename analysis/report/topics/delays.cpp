#include "analysis/report/topics/delays.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/measure/delays/completion_share.hpp"
#include "analysis/report/base/json_writing.hpp"

namespace popfield::report {
namespace {

/// A longer spectrum is summed up by its peaks.
constexpr std::size_t most_printed_frequencies = 40;

std::string predicted_chi_cell(const theory::Predictions& predictions, std::size_t species) {
  if (!predictions.mean_field) return "-";
  for (const auto& [waiting, chi] : predictions.mean_field->chi) {
    if (waiting == species) return fmt::format("{:.6g}", chi);
  }
  return "-";
}

std::string predicted_chi_text(const theory::Predictions& predictions) {
  if (!predictions.mean_field || predictions.mean_field->chi.empty()) return "";
  std::string text = "\nDelays\n";
  for (const auto& [species, chi] : predictions.mean_field->chi) {
    text += fmt::format("  {} completes with chance chi = {:.6g}\n", predictions.species[species], chi);
  }
  if (const auto stability = predictions.mean_field->stability) {
    text += fmt::format("  The fixed point is {}.\n", theory::stability_name(*stability));
  }
  return text;
}

std::vector<TextRow> whole_spectrum_rows(const theory::Spectrum& spectrum, const std::vector<std::string>& names) {
  std::vector<TextRow> rows{{"omega"}};
  for (const double omega : spectrum.omega) rows.push_back({fmt::format("{:.6g}", omega)});
  for (const auto& [species, power] : spectrum.power) {
    rows.front().push_back(names[species]);
    for (std::size_t i = 0; i < power.size(); ++i) rows[i + 1].push_back(fmt::format("{:.6g}", power[i]));
  }
  return rows;
}

std::vector<TextRow> spectrum_peak_rows(const theory::Spectrum& spectrum, const std::vector<std::string>& names) {
  std::vector<TextRow> rows{{"species", "highest S", "near omega"}};
  for (const auto& [species, power] : spectrum.power) {
    const auto peak = static_cast<std::size_t>(std::ranges::max_element(power) - power.begin());
    rows.push_back({names[species], fmt::format("{:.3g}", power[peak]), fmt::format("{:.3g}", spectrum.omega[peak])});
  }
  return rows;
}

std::string predicted_spectrum_text(const theory::Predictions& predictions) {
  if (!predictions.spectrum || predictions.spectrum->omega.empty()) return "";
  const std::string heading = "\nLinear-noise spectrum\n";
  if (predictions.spectrum->omega.size() > most_printed_frequencies) {
    return heading + aligned(spectrum_peak_rows(*predictions.spectrum, predictions.species));
  }
  return heading + aligned(whole_spectrum_rows(*predictions.spectrum, predictions.species));
}

}  // namespace

void report_completion_shares(const Findings& found, TopicOutput& out) {
  const measure::CompletionShares shares = measure::measure_completion_shares(found.averaged, found.from.time);
  out.note_all(shares.notes);
  out.aside_all(shares.asides);
  if (shares.chi.empty()) return;
  std::vector<TextRow> rows{{"chance of completion, chi", "measured", "mean field"}};
  for (const auto& [species, chi] : shares.chi) {
    out.measured["chi"][found.name(species)] = json_of(chi);
    rows.push_back({found.name(species), with_error(chi.value, chi.error), predicted_chi_cell(found.theory, species)});
  }
  out.show('\n' + aligned(rows));
}

std::string delay_theory_text(const theory::Predictions& predictions) {
  return predicted_chi_text(predictions) + predicted_spectrum_text(predictions);
}

}  // namespace popfield::report
