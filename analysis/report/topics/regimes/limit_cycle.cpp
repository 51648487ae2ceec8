#include "analysis/report/topics/regimes/limit_cycle.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "analysis/report/base/json_writing.hpp"

namespace popfield::report {
namespace {

/// A line width counts as resolved at so many errors.
constexpr double errors_for_width = 3;

TextRow cycle_row(const std::string& label, const std::optional<measure::Estimate>& measured,
                  std::optional<double> predicted) {
  return {label, measured ? with_error(measured->value, measured->error) : "-",
          predicted ? fmt::format("{:.5g}", *predicted) : "-"};
}

measure::Estimate frequency_of(const measure::Estimate& period) {
  const double omega = 2 * std::numbers::pi / period.value;
  return {omega, omega * period.error / period.value};
}

std::optional<measure::Estimate> resolved_width(const measure::Cycle& cycle) {
  if (cycle.half_width && cycle.half_width->value > errors_for_width * cycle.half_width->error) return cycle.half_width;
  return std::nullopt;
}

std::string cycle_text(const Findings& found) {
  const auto& measured = found.diagnosis.cycle;
  const auto& predicted = found.state_theory().limit_cycle;
  std::optional<measure::Estimate> period;
  std::optional<measure::Estimate> omega;
  std::optional<measure::Estimate> width;
  std::string heading = "Limit cycle\n";
  if (measured) {
    period = measured->period;
    omega = frequency_of(measured->period);
    width = resolved_width(*measured);
    heading = fmt::format("Limit cycle, from {} cycles of {} after time {:g}\n", measured->cycles,
                          found.name(measured->clock), found.from.time);
  }
  std::vector<TextRow> rows{{"", "measured", "rate equations"}};
  rows.push_back(cycle_row("period", period, predicted ? std::optional(predicted->period) : std::nullopt));
  rows.push_back(cycle_row("angular frequency", omega, predicted ? std::optional(predicted->omega()) : std::nullopt));
  rows.push_back(cycle_row("half width of its line", width, predicted ? predicted->half_width : std::nullopt));
  for (std::size_t a = 0; a < found.species(); ++a) {
    rows.push_back(cycle_row("mean density " + found.name(a), found.stationary.density[a],
                             predicted ? predicted->mean[a] : std::nullopt));
  }
  std::erase_if(rows, [](const TextRow& row) { return row[1] == "-" && row[2] == "-"; });
  if (!predicted) {
    for (TextRow& row : rows) row.pop_back();
  }
  std::string text = heading + aligned(rows);
  if (predicted && predicted->half_width)
    text += "The predicted line width is that of weak noise about the rate equations' cycle.\n";
  return text;
}

void remark_on_cycle(const Findings& found, const measure::Cycle& cycle, TopicOutput& out) {
  if (!resolved_width(cycle)) {
    out.note("The line width is not resolved: that takes some hundreds of cycles. Raise run.time.");
  }
  const auto& predicted = found.state_theory().limit_cycle;
  if (!predicted) {
    out.note(
        "No limit cycle of the rate equations was found from this start. Noise alone can keep such a rhythm going, and "
        "chaos can keep time too.");
  } else if (predicted->loops > 1) {
    out.warn(
        fmt::format("The rate equations swing {} times in a period. The run is timed by the rises of {}, so its period "
                    "may be that of one swing.",
                    predicted->loops, found.name(cycle.clock)));
  }
}

/// The last few cycles of the first replica. The mean over the replicas loses them, as their phases part.
Figure cycle_figure(const Findings& found, const measure::Cycle& cycle) {
  const measure::Recording& recording = found.averaged;
  const std::size_t first = recording.record_at(recording.end_time() - 5 * cycle.period.value);
  Figure figure{"limit_cycle", "The last five cycles", "The densities of one replica.", {"time"}, {"density"}};
  for (std::size_t a = 0; a < found.species(); ++a) {
    if (!cycle.mean_density[a]) continue;
    const std::vector<std::uint64_t> totals = recording.totals(a, 0, 1);
    Curve curve = measured_curve(found.name(a), a, {}, {});
    for (std::size_t t = first; t < totals.size(); ++t) {
      curve.x.push_back(recording.times[t]);
      curve.y.push_back(recording.scale(0) * static_cast<double>(totals[t]) / recording.volume());
    }
    figure.curves.push_back(std::move(curve));
  }
  return figure;
}

}  // namespace

void report_limit_cycle(const Findings& found, TopicOutput& out) {
  out.show(cycle_text(found));
  if (!found.diagnosis.cycle) return;
  const measure::Cycle& cycle = *found.diagnosis.cycle;
  Json json{{"species", found.name(cycle.clock)}, {"cycles", cycle.cycles}};
  json["period"] = json_of(cycle.period);
  json["omega"] = json_of(frequency_of(cycle.period));
  if (const auto width = resolved_width(cycle)) json["half_width"] = json_of(*width);
  out.measured["limit_cycle"] = std::move(json);
  remark_on_cycle(found, cycle, out);
  out.show(cycle_figure(found, cycle));
}

}  // namespace popfield::report
