#include "analysis/report/topics/epidemics.hpp"

#include <fmt/format.h>

#include "analysis/report/base/json_writing.hpp"

namespace popfield::report {
namespace {

/// A single replica has no error.
Json replica_mean_json(const Findings& found, const measure::Estimate& estimate) {
  if (found.recording.replicas == 1) return {{"value", estimate.value}};
  return json_of(estimate);
}

std::string replica_mean_text(const Findings& found, const measure::Estimate& estimate) {
  if (found.recording.replicas == 1) return fmt::format("{:.10g}", estimate.value);
  return with_error(estimate.value, estimate.error);
}

std::vector<std::string> infectious_names(const Findings& found, const measure::Epidemic& epidemic) {
  std::vector<std::string> names;
  for (const std::size_t a : epidemic.roles.infectious) names.push_back(found.name(a));
  return names;
}

Json final_size_json(const Findings& found, const measure::FinalSize& size) {
  Json json{{"ended", found.recording.replicas - size.not_ended}, {"not_ended", size.not_ended}};
  json[size.not_ended == 0 ? "mean" : "lower_bound"] = replica_mean_json(found, size.so_far);
  const measure::Bins bins = size.ended.bins();
  json["histogram"] = {{"width", bins.width}, {"size", bins.lowest}, {"count", bins.count}};
  return json;
}

Json epidemic_json(const Findings& found, const measure::Epidemic& epidemic) {
  const auto peak_json = [&](const measure::Peak& peak) {
    return Json{{"height", replica_mean_json(found, peak.height)}, {"time", replica_mean_json(found, peak.time)}};
  };
  Json json{{"susceptible", found.name(epidemic.roles.susceptible)}};
  json["infectious"] = infectious_names(found, epidemic);
  json["not_peaked"] = epidemic.not_peaked;
  if (epidemic.peak) json["peak"] = peak_json(*epidemic.peak);
  if (epidemic.peak_of_mean) json["peak_of_mean"] = peak_json(*epidemic.peak_of_mean);
  if (epidemic.final_size) json["final_size"] = final_size_json(found, *epidemic.final_size);
  return json;
}

void add_epidemic_notes(const Findings& found, const measure::Epidemic& epidemic, TopicOutput& out) {
  const Index replicas = found.recording.replicas;
  const auto some_replicas = [&](Index count) {
    return replicas > 1 ? fmt::format("{} of {} replicas", count, replicas) : "the run";
  };
  if (!epidemic.peak) {
    out.note(fmt::format("The peak is not measured: in {} no record is higher than the last. Raise run.time.",
                         some_replicas(epidemic.not_peaked)));
  }
  if (!epidemic.peak_of_mean && replicas > 1) {
    out.note("The peak of the mean is not measured: no record is higher than the last.");
  }
  if (!epidemic.final_size) {
    out.note(fmt::format("There is no final size: infection is not the only way in which {} changes or cases arise.",
                         found.name(epidemic.roles.susceptible)));
  } else if (epidemic.final_size->not_ended > 0) {
    out.note(
        fmt::format("The epidemic has not ended in {}, so the cases so far give only a lower bound on the final "
                    "size, and the histogram lacks the longest outbreaks. Raise run.time.",
                    some_replicas(epidemic.final_size->not_ended)));
  }
}

std::string histogram_text(const measure::Bins& fine) {
  if (fine.count.size() < 2) return "";
  const measure::Bins bins = fine.merged_to(10);
  std::vector<TextRow> rows{{"final size", "replicas"}};
  for (std::size_t bin = 0; bin < bins.count.size(); ++bin) {
    const std::uint64_t lowest = bins.lowest[bin];
    const std::uint64_t highest = std::min(lowest + bins.width, fine.lowest.back() + fine.width) - 1;
    rows.push_back({highest == lowest ? fmt::format("{}", lowest) : fmt::format("{} to {}", lowest, highest),
                    fmt::format("{}", bins.count[bin])});
  }
  return aligned(rows) + '\n';
}

std::string epidemic_text(const Findings& found, const measure::Epidemic& epidemic) {
  std::vector<TextRow> rows;
  const auto add_peak = [&](const std::string& label, const measure::Peak& peak) {
    rows.push_back({label + ": density", replica_mean_text(found, peak.height)});
    rows.push_back({label + ": time", replica_mean_text(found, peak.time)});
  };
  if (epidemic.peak) add_peak("highest record of a replica", *epidemic.peak);
  if (epidemic.peak_of_mean) add_peak("highest record of the mean", *epidemic.peak_of_mean);
  std::string histogram;
  if (const auto& size = epidemic.final_size) {
    const char* label = size->not_ended == 0 ? "final size, in individuals" : "cases so far";
    rows.push_back({label, replica_mean_text(found, size->so_far)});
    rows.push_back({"replicas not ended", std::to_string(size->not_ended)});
    histogram = histogram_text(size->ended.bins());
  }
  if (rows.empty()) return "";
  return fmt::format("Epidemic of {} among {}\n{}\n{}", fmt::join(infectious_names(found, epidemic), " + "),
                     found.name(epidemic.roles.susceptible), aligned(rows), histogram);
}

Figure final_size_figure(const measure::Bins& fine) {
  if (fine.count.size() < 2) return {};
  const measure::Bins bins = fine.merged_to(64);
  const std::vector<double> sizes(bins.lowest.begin(), bins.lowest.end());
  const std::vector<double> counts(bins.count.begin(), bins.count.end());
  return {.name = "final_size",
          .title = "Final size",
          .caption = fmt::format("The individuals ever infected, in bins of {:g}. Each bin starts at its lowest size.",
                                 static_cast<double>(bins.width)),
          .x = {"final size"},
          .y = {"replicas"},
          .curves = {measured_curve("replicas that ended", 0, sizes, counts)},
          .is_histogram = true};
}

}  // namespace

void report_epidemic(const Findings& found, TopicOutput& out) {
  if (!found.ensemble || !found.ensemble->epidemic) return;
  const measure::Epidemic& epidemic = *found.ensemble->epidemic;
  out.measured["epidemic"] = epidemic_json(found, epidemic);
  add_epidemic_notes(found, epidemic, out);
  out.show(epidemic_text(found, epidemic));
  if (epidemic.final_size) out.show(final_size_figure(epidemic.final_size->ended.bins()));
}

}  // namespace popfield::report
