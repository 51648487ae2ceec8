#include <fmt/format.h>

#include <algorithm>

#include "analysis/measure/delays/completion_share.hpp"
#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/base/text_layout.hpp"
#include "analysis/report/theory_table.hpp"
#include "analysis/report/topics.hpp"

namespace popfield::report {
namespace {

/// A longer spectrum is summed up by its peaks.
constexpr std::size_t most_printed_frequencies = 40;

void add_delay_topic(const AnalysisInput& input, Json& analysis) {
  if (!input.recording.model.has_delays()) return;
  input.world.on_root([&] {
    const CompletionShares shares = measure_completion_shares(input.recording, input.from);
    for (const auto& [name, chi] : shares.chi) analysis["measured"]["chi"][name] = json_of(chi);
    for (const std::string& note : shares.notes) analysis["notes"].push_back(note);
    return std::string();
  });
}

std::string measured_chi_text(const Json& analysis) {
  std::vector<TextRow> rows{{"chance of completion, chi", "measured", "mean field"}};
  for (const auto& entry : member(analysis, {"measured", "chi"}).items()) {
    const auto expected = number(analysis, {"theory", "mean_field", "chi", entry.key()});
    rows.push_back({entry.key(), with_error(entry.value().value("value", 0.0), entry.value().value("error", 0.0)),
                    expected ? fmt::format("{:.6g}", *expected) : "-"});
  }
  return rows.size() > 1 ? "\n" + aligned(rows) : "";
}

std::string predicted_spectrum_text(const Json& spectrum) {
  const std::vector<double> omega = number_list(spectrum, {"omega"});
  if (omega.empty()) return "";
  const bool in_full = omega.size() <= most_printed_frequencies;
  std::vector<TextRow> rows{in_full ? TextRow{"omega"} : TextRow{"species", "highest S", "near omega"}};
  for (std::size_t i = 0; in_full && i < omega.size(); ++i) rows.push_back({fmt::format("{:.6g}", omega[i])});
  for (const auto& species : member(spectrum, {"power"}).items()) {
    const auto power = species.value().get<std::vector<double>>();
    if (in_full) {
      rows.front().push_back(species.key());
      for (std::size_t i = 0; i < power.size(); ++i) rows[i + 1].push_back(fmt::format("{:.6g}", power[i]));
    } else {
      const auto peak = static_cast<std::size_t>(std::ranges::max_element(power) - power.begin());
      rows.push_back({species.key(), fmt::format("{:.3g}", power[peak]), fmt::format("{:.3g}", omega[peak])});
    }
  }
  return "\nLinear-noise spectrum\n" + aligned(rows);
}

}  // namespace

Topic delay_topic() {
  return {add_delay_topic, measured_chi_text, [](const Json&) { return std::vector<Figure>(); }};
}

std::string delay_theory_text(const Json& theory) {
  std::string text;
  for (const auto& entry : member(theory, {"mean_field", "chi"}).items()) {
    text += fmt::format("  {} completes with chance chi = {:.6g}\n", entry.key(), entry.value().get<double>());
  }
  const Json& stability = member(theory, {"mean_field", "stability"});
  if (!text.empty() && stability.is_string())
    text += fmt::format("  The fixed point is {}.\n", stability.get<std::string>());
  return (text.empty() ? text : "\nDelays\n" + text) + predicted_spectrum_text(member(theory, {"spectrum"}));
}

}  // namespace popfield::report
