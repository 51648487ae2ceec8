#include "analysis/report/topics/epidemics.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <variant>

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

std::vector<std::string> names_among(const Findings& found, const std::vector<std::size_t>& species) {
  std::vector<std::string> names;
  for (const std::size_t a : species) names.push_back(found.name(a));
  return names;
}

std::string sum_of_names(const Findings& found, const std::vector<std::size_t>& species) {
  return fmt::format("{}", fmt::join(names_among(found, species), " + "));
}

struct PopulationSize {
  std::string susceptible;
  measure::Estimate cases;
};

/// Empty unless there are several populations.
std::vector<PopulationSize> population_sizes(const Findings& found, const measure::EpidemicRoles& roles,
                                             const measure::FinalSize& size) {
  const auto* populations = std::get_if<std::vector<measure::CaseCount>>(&roles.cases);
  std::vector<PopulationSize> sizes;
  if (populations == nullptr || populations->size() < 2) return sizes;
  for (std::size_t index = 0; index < populations->size(); ++index) {
    sizes.push_back({sum_of_names(found, (*populations)[index].susceptible), size.by_population[index]});
  }
  return sizes;
}

Json final_size_json(const Findings& found, const measure::EpidemicRoles& roles, const measure::FinalSize& size) {
  Json json{{"ended", found.recording.replicas - size.not_ended}, {"not_ended", size.not_ended}};
  const char* key = size.not_ended == 0 ? "mean" : "lower_bound";
  json[key] = replica_mean_json(found, size.so_far);
  for (const PopulationSize& part : population_sizes(found, roles, size)) {
    json["among"][part.susceptible][key] = replica_mean_json(found, part.cases);
  }
  const measure::Bins bins = size.ended.bins();
  json["histogram"] = {{"width", bins.width}, {"size", bins.lowest}, {"count", bins.count}};
  return json;
}

Json epidemic_json(const Findings& found, const measure::Epidemic& epidemic) {
  const auto peak_json = [&](const measure::Peak& peak) {
    return Json{{"height", replica_mean_json(found, peak.height)}, {"time", replica_mean_json(found, peak.time)}};
  };
  Json json{{"susceptible", sum_of_names(found, epidemic.roles.susceptible)}};
  json["infectious"] = names_among(found, epidemic.roles.infectious);
  json["not_peaked"] = epidemic.not_peaked;
  if (epidemic.peak) json["peak"] = peak_json(*epidemic.peak);
  if (epidemic.peak_of_mean) json["peak_of_mean"] = peak_json(*epidemic.peak_of_mean);
  if (epidemic.final_size) json["final_size"] = final_size_json(found, epidemic.roles, *epidemic.final_size);
  return json;
}

std::string some_replicas(const Findings& found, Index count) {
  const Index replicas = found.recording.replicas;
  return replicas > 1 ? fmt::format("{} of {} replicas", count, replicas) : "the run";
}

std::string why_no_final_size(measure::NoFinalSize reason, const std::string& susceptible) {
  switch (reason) {
    case measure::NoFinalSize::renewed:
      return fmt::format("No final size: {} is renewed, so the infection need not end.", susceptible);
    case measure::NoFinalSize::imported:
      return "No final size: cases also arise without infection.";
    case measure::NoFinalSize::uncounted:
      return fmt::format(
          "No final size: the totals do not tell infections from the other losses of {}. To count them, add a species "
          "that only infection makes and that stays put, as C in S + I -> 2 I + C.",
          susceptible);
  }
  return "";
}

/// A longer run does nothing for replicas that have stopped.
const char* remedy_for_early_end(const Findings& found, const measure::Epidemic& epidemic) {
  if (found.recording.stopped_replicas() > 0) return " run.stop may have cut it short.";
  return epidemic.roles.closed ? " Raise run.time." : "";
}

void remark_on_peaks(const Findings& found, const measure::Epidemic& epidemic, TopicOutput& out) {
  if (!epidemic.subsides) {
    out.aside("No epidemic peak: the infection does not subside, so its highest record is a mere fluctuation.");
  } else if (!epidemic.peak) {
    const bool is_told_below = epidemic.final_size && epidemic.final_size->not_ended > 0;
    out.note(fmt::format("The peak is not measured: in {} no record is higher than the last.{}",
                         some_replicas(found, epidemic.not_peaked),
                         is_told_below ? "" : remedy_for_early_end(found, epidemic)));
  }
  if (epidemic.subsides && !epidemic.peak_of_mean && found.recording.replicas > 1) {
    out.aside("The peak of the mean is not measured: no record is higher than the last.");
  }
}

void remark_on_size(const Findings& found, const measure::Epidemic& epidemic, TopicOutput& out) {
  if (const auto* reason = std::get_if<measure::NoFinalSize>(&epidemic.roles.cases)) {
    const std::string sentence = why_no_final_size(*reason, sum_of_names(found, epidemic.roles.susceptible));
    // Nobody looks for the final size of an infection that persists.
    if (epidemic.subsides) {
      out.note(sentence);
    } else {
      out.aside(sentence);
    }
  }
  if (!epidemic.final_size || epidemic.final_size->not_ended == 0) return;
  out.note(fmt::format(
      "The epidemic has not ended in {}, so the cases so far give only a lower bound on the final size{}.{}",
      some_replicas(found, epidemic.final_size->not_ended),
      found.recording.replicas > 1 ? ", and the histogram lacks the longest outbreaks" : "",
      remedy_for_early_end(found, epidemic)));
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
  if (epidemic.subsides && epidemic.peak) add_peak("highest record of a replica", *epidemic.peak);
  if (epidemic.subsides && epidemic.peak_of_mean) add_peak("highest record of the mean", *epidemic.peak_of_mean);
  std::string histogram;
  if (const auto& size = epidemic.final_size) {
    const char* label = size->not_ended == 0 ? "final size, in individuals" : "cases so far";
    rows.push_back({label, replica_mean_text(found, size->so_far)});
    for (const PopulationSize& part : population_sizes(found, epidemic.roles, *size)) {
      rows.push_back({"  among " + part.susceptible, replica_mean_text(found, part.cases)});
    }
    rows.push_back({"replicas not ended", std::to_string(size->not_ended)});
    histogram = histogram_text(size->ended.bins());
  }
  if (rows.empty()) return "";
  return fmt::format("Epidemic of {} among {}\n{}\n{}", sum_of_names(found, epidemic.roles.infectious),
                     sum_of_names(found, epidemic.roles.susceptible), aligned(rows), histogram);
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
  const std::string text = epidemic_text(found, epidemic);
  if (const Index replicas = found.recording.replicas; !text.empty() && replicas > 1 && replicas < 4) {
    out.warn(fmt::format(
        "The epidemic's errors come from only {} replicas. They are widened, but may still be far too small, and minor "
        "outbreaks may be missed; raise run.replicas.",
        replicas));
  }
  remark_on_peaks(found, epidemic, out);
  remark_on_size(found, epidemic, out);
  out.show(text);
  if (epidemic.final_size) out.show(final_size_figure(epidemic.final_size->ended.bins()));
}

}  // namespace popfield::report
