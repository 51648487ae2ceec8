#include "analysis/report/topics/regimes/switching.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "analysis/measure/statistics/histogram.hpp"
#include "analysis/report/base/json_writing.hpp"

namespace popfield::report {
namespace {

Json switching_json(const Findings& found, const measure::Switching& switching) {
  Json json{{"species", found.name(switching.marker)}, {"from", switching.from}, {"switches", switching.switches()}};
  for (const measure::MetastableState& state : switching.states) {
    Json entry{{"time", state.time}, {"departures", state.departures}};
    if (state.share) entry["share"] = json_of(*state.share);
    if (state.rate) entry["rate"] = json_of(*state.rate);
    for (std::size_t a = 0; a < found.species(); ++a) {
      if (state.density[a]) entry["density"][found.name(a)] = json_of(*state.density[a]);
    }
    json["states"].push_back(std::move(entry));
  }
  return json;
}

std::string state_cell(const std::optional<measure::Estimate>& estimate) {
  return estimate ? with_error(estimate->value, estimate->error) : "-";
}

std::string departure_rate_cell(const measure::MetastableState& state) {
  // No event in a time T bounds the rate by 3/T, at 95% confidence.
  if (state.departures == 0) return fmt::format("below {:.2g}", 3 / state.time);
  return state_cell(state.rate);
}

std::string state_name(std::size_t state, std::size_t states) {
  if (states > 2) return fmt::format("state {}", state + 1);
  return state == 0 ? "low" : "high";
}

std::string switching_text(const Findings& found, const measure::Switching& switching) {
  std::vector<TextRow> rows{{""}, {"share of the time"}, {"rate of leaving"}, {"times left"}};
  const std::size_t first_density = rows.size();
  for (std::size_t a = 0; a < found.species(); ++a) rows.push_back({"density " + found.name(a)});
  for (std::size_t i = 0; i < switching.states.size(); ++i) {
    const measure::MetastableState& state = switching.states[i];
    rows[0].push_back(state_name(i, switching.states.size()));
    rows[1].push_back(state_cell(state.share));
    rows[2].push_back(departure_rate_cell(state));
    rows[3].push_back(std::to_string(state.departures));
    for (std::size_t a = 0; a < found.species(); ++a) rows[first_density + a].push_back(state_cell(state.density[a]));
  }
  if (switching.mean_density[switching.marker]) {
    rows[0].emplace_back("all the time");
    for (std::size_t a = 0; a < found.species(); ++a)
      rows[first_density + a].push_back(state_cell(switching.mean_density[a]));
  }
  std::erase_if(rows, [](const TextRow& row) { return std::ranges::count(row, "-") + 1 == std::ssize(row); });
  return fmt::format("States, by the density of {}, after time {:g}\n{}", found.name(switching.marker), switching.from,
                     aligned(rows));
}

std::string stable_points_text(const Findings& found) {
  if (!found.theory.fixed_points) return "";
  std::vector<std::string> points;
  for (const theory::ListedPoint& point : *found.theory.fixed_points) {
    if (point.linear.stability != theory::Stability::stable) continue;
    std::vector<std::string> parts;
    for (std::size_t a = 0; a < point.density.size(); ++a) {
      if (point.density[a]) parts.push_back(fmt::format("{} = {:.5g}", found.name(a), *point.density[a]));
    }
    points.push_back(fmt::format("{}", fmt::join(parts, ", ")));
  }
  if (points.empty()) return "";
  return wrapped("", fmt::format("The rate equations are stable {}at {}.", points.size() == 1 ? "only " : "",
                                 fmt::join(points, ", and at ")));
}

void remark_on_switching(const measure::Switching& switching, TopicOutput& out) {
  const bool has_shares = switching.states.front().share.has_value();
  if (!has_shares) {
    out.note(
        "The shares of time are not measured: that takes several stays in each state. Raise run.time or run.replicas.");
  } else if (!switching.is_balanced()) {
    out.warn(
        "The states are not entered as often as they are left, so their shares depend on the start and on run.time.");
  }
  double unseen = 0;
  double least_error = 1;
  for (const measure::MetastableState& state : switching.states) {
    if (!state.rate) continue;
    unseen += state.rate->value * switching.transit_time;
    least_error = std::min(least_error, state.rate->error / state.rate->value);
  }
  if (unseen > least_error) {
    out.warn(
        fmt::format("The rates count complete switches, which take a time of about {:.2g}. Shorter stays go unseen, so "
                    "a rate that is defined otherwise can be higher by some {:.0f}%.",
                    switching.transit_time, 100 * unseen));
  }
  const auto is_rough = [](const measure::MetastableState& state) {
    return state.rate && state.departures < measure::enough_switches;
  };
  if (std::ranges::any_of(switching.states, is_rough)) {
    out.warn(
        fmt::format("A state was left fewer than {} times, so its rate and that rate's error are rough. Raise run.time "
                    "or run.replicas.",
                    measure::enough_switches));
  }
}

Figure marker_figure(const Findings& found, const measure::Switching& switching) {
  const measure::Recording& recording = found.averaged;
  measure::Histogram histogram;
  for (const auto& totals :
       measure::single_replicas(recording, switching.marker, recording.record_at(switching.from))) {
    for (const double total : totals) histogram.add(static_cast<std::uint64_t>(total));
  }
  const measure::Bins bins = histogram.bins().merged_to(64);
  const std::string& name = found.name(switching.marker);
  return {.name = "switching",
          .title = "Distribution of " + name,
          .caption = fmt::format("Over the records, in bins of {}. Each bin starts at its lowest count.", bins.width),
          .x = {"count of " + name},
          .y = {"records"},
          .curves = {measured_curve(name, switching.marker, {bins.lowest.begin(), bins.lowest.end()},
                                    {bins.count.begin(), bins.count.end()})},
          .is_histogram = true};
}

}  // namespace

void report_switching(const Findings& found, TopicOutput& out) {
  const measure::Switching& switching = found.diagnosis.switching.value();
  out.measured["switching"] = switching_json(found, switching);
  out.show(switching_text(found, switching) + stable_points_text(found));
  remark_on_switching(switching, out);
  out.show(marker_figure(found, switching));
}

}  // namespace popfield::report
