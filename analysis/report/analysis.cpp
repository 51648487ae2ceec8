#include "analysis/report/analysis.hpp"

#include <fmt/format.h>

#include <functional>

#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/topics/all_topics.hpp"
#include "analysis/theory/predictions/writers.hpp"

namespace popfield::report {
namespace {

const char* method_name(const Model& model) { return model.run.method == Method::split ? "split" : "exact"; }

std::optional<double> used_step(const Model& model) {
  return model.run.method == Method::split ? model.run.step : std::nullopt;
}

Json run_json(const Findings& found, const RunReader* file) {
  const Model& model = found.model();
  Json run{{"title", model.title}, {"shape", model.lattice.shape}, {"species", model.species_names()}};
  run["method"] = method_name(model);
  if (const auto step = used_step(model)) run["step"] = *step;
  if (model.run.seed) run["seed"] = *model.run.seed;
  run["replicas"] = found.recording.replicas;
  run["time"] = found.recording.end_time();
  run["from"] = found.from.time;
  run["from_is_automatic"] = found.from.is_automatic;
  if (file == nullptr) return run;
  run["status"] = file->status();
  run["version"] = file->provenance().version;
  run["ranks"] = file->provenance().ranks;
  run["model"] = file->model().text;
  return run;
}

std::string run_summary(const measure::Recording& recording) {
  const Model& model = recording.model;
  std::string facts = "well mixed";
  if (!model.lattice.well_mixed()) facts = fmt::format("{} sites", fmt::join(model.lattice.shape, " x "));
  facts += fmt::format(", method {}", method_name(model));
  if (const auto step = used_step(model)) facts += fmt::format(", step {:g}", *step);
  if (model.run.seed) facts += fmt::format(", seed {}", *model.run.seed);
  if (recording.replicas != 1) facts += fmt::format(", {} replicas", recording.replicas);
  return facts;
}

void add_file_notes(const RunReader& file, std::vector<std::string>& notes) {
  if (file.status() != "complete") notes.insert(notes.begin(), "The run is incomplete: " + file.status());
  for (const std::string& warning : file.warnings()) notes.push_back("In the simulation, " + warning + ".");
}

std::vector<Remark> remarks_on(const Findings& found, const TopicOutput& out) {
  std::vector<Remark> remarks;
  for (const std::string& note : out.notes) remarks.push_back({Remark::Kind::note, note});
  for (const std::string& note : out.theory_notes) {
    // All but the transient's notes are about a stationary state.
    if (found.concerns_stationary_state() || note.starts_with("The transient")) {
      remarks.push_back({Remark::Kind::theory, note});
    }
  }
  for (const std::string& aside : out.asides) remarks.push_back({Remark::Kind::note, aside});
  for (const std::string& warning : out.warnings) remarks.push_back({Remark::Kind::warning, warning});
  for (const std::string& warning : found.theory.remarks.warnings()) remarks.push_back({Remark::Kind::warning, warning});
  return remarks;
}

Analysis assemble(const Findings& found, const std::vector<Topic>& topics, const RunReader* file) {
  Analysis analysis;
  Json measured = Json::object();
  Json fit;
  Json predicted = theory::to_json(found.theory);
  TopicOutput out{.measured = measured, .fit = fit, .theory = predicted, .theory_notes = found.theory.remarks.notes()};
  for (const Topic& topic : topics) {
    out.text.clear();
    topic.report(found, out);
    if (topic.place == Topic::Place::opening) {
      analysis.shown.opening += out.text;
    } else {
      analysis.shown.details.push_back(out.text);
    }
  }
  if (file != nullptr) add_file_notes(*file, out.notes);

  predicted["notes"] = out.theory_notes;
  analysis.json["run"] = run_json(found, file);
  analysis.json["measured"] = std::move(measured);
  if (!fit.is_null()) analysis.json["fit"] = std::move(fit);
  analysis.json["theory"] = std::move(predicted);
  analysis.json["notes"] = out.notes;
  for (const std::string& aside : out.asides) analysis.json["notes"].push_back(aside);
  if (!out.warnings.empty()) analysis.json["warnings"] = out.warnings;

  analysis.shown.title = found.model().title;
  analysis.shown.summary = run_summary(found.recording);
  analysis.shown.remarks = remarks_on(found, out);
  analysis.shown.comparison = std::move(out.comparison);
  analysis.shown.figures = std::move(out.figures);
  drop_empty_figures(analysis.shown.figures);
  return analysis;
}

}  // namespace

Analysis analyze(const measure::Recording& recording, const AnalysisOptions& options) {
  return present(find_out(recording, options.from));
}

Analysis present(const Findings& found) { return assemble(found, all_topics(), nullptr); }

Analysis analyze(const RunReader& file, const Communicator& world, const AnalysisOptions& options) {
  measure::Recording recording{.model = file.model(),
                               .replicas = file.replicas(),
                               .times = file.times(),
                               .modes = file.modes(),
                               .totals = std::bind_front(&RunReader::totals, &file),
                               .mode_amplitudes = std::bind_front(&RunReader::mode_amplitudes, &file)};
  std::optional<Findings> found;
  // All that the other ranks learn of the findings.
  const std::string from = world.on_root([&] {
    recording.slow_modes = file.slow_modes();
    found.emplace(find_out(recording, options.from));
    return fmt::format("{}", found->from.time);
  });

  const std::vector<Topic> topics = all_topics();
  const measure::SharedRun run{file, world, {.time = std::stod(from), .is_automatic = !options.from}};
  for (const Topic& topic : topics) {
    if (topic.gather) topic.gather(run);
  }

  Analysis analysis;
  world.on_root([&] {
    analysis = assemble(*found, topics, &file);
    return "";
  });
  return analysis;
}

}  // namespace popfield::report
