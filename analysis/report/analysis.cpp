#include "analysis/report/analysis.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <set>
#include <sstream>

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

void add_file_warnings(const RunReader& file, TopicOutput& out) {
  if (file.status() != "complete") out.warn("The run is incomplete: " + file.status());
  for (const std::string& warning : file.warnings()) out.warn("In the simulation, " + warning + ".");
}

bool names(const Regimes& regimes, measure::Regime regime) {
  return std::ranges::find(regimes, regime) != regimes.end();
}

std::string without_blank_ends(const std::string& text) {
  const std::size_t first = text.find_first_not_of('\n');
  if (first == std::string::npos) return "";
  return text.substr(first, text.find_last_not_of('\n') + 1 - first) + '\n';
}

/// Returns the subjects of theory that the text shows.
std::set<theory::Subject> report_topics(const Findings& found, const std::vector<Topic>& topics, TopicOutput& out,
                                        Presentation& shown) {
  std::set subjects{theory::Subject::general};
  for (const Topic& topic : topics) {
    if (!names(topic.holds_in, found.regime())) continue;
    out.text.clear();
    const auto earlier_notes = std::ssize(out.notes);
    topic.report(found, out);
    if (names(topic.minor_in, found.regime())) {
      out.aside_all({out.notes.begin() + earlier_notes, out.notes.end()});
      out.notes.resize(earlier_notes);
    }
    const std::string text = without_blank_ends(out.text);
    if (text.empty()) continue;
    subjects.insert(topic.subject);
    (names(topic.leads_in, found.regime()) ? shown.leading : shown.details).push_back(text);
  }
  if (out.comparison && !found.other_state) subjects.insert(theory::Subject::stationary);
  return subjects;
}

void sort_remarks(const Findings& found, const TopicOutput& out, const std::set<theory::Subject>& subjects,
                  Presentation& shown) {
  shown.warnings = out.warnings;
  for (const std::string& note : out.notes) shown.notes.push_back({Remark::Kind::note, note});
  for (const std::string& aside : out.asides) shown.asides.push_back({Remark::Kind::note, aside});
  for (const theory::Remark& remark : found.theory.remarks.all()) {
    // The transient's tables show for themselves where a theory ends.
    const bool is_plain = remark.subject == theory::Subject::transient && remark.level == theory::Remark::Level::note;
    if (!subjects.contains(remark.subject) || remark.level == theory::Remark::Level::aside || is_plain) {
      shown.asides.push_back({Remark::Kind::theory, remark.text});
    } else if (remark.level == theory::Remark::Level::warning) {
      shown.warnings.push_back(remark.text);
    } else {
      shown.notes.push_back({Remark::Kind::theory, remark.text});
    }
  }
  for (const std::string& note : out.theory_notes) shown.asides.push_back({Remark::Kind::theory, note});
}

Analysis assemble(const Findings& found, const std::vector<Topic>& topics, const RunReader* file) {
  Analysis analysis;
  Presentation& shown = analysis.shown;
  Json measured{{"regime", {{"name", name_of(found.regime())}, {"description", found.diagnosis.sentence}}}};
  Json fit;
  Json predicted = theory::to_json(found.theory);
  TopicOutput out{.measured = measured, .fit = fit, .theory = predicted};
  if (file != nullptr) add_file_warnings(*file, out);
  const std::vector<std::string> of_file = out.warnings;
  sort_remarks(found, out, report_topics(found, topics, out, shown), shown);
  for (const std::string& note : out.theory_notes) predicted["notes"].push_back(note);

  analysis.json["run"] = run_json(found, file);
  analysis.json["measured"] = std::move(measured);
  if (!fit.is_null()) analysis.json["fit"] = std::move(fit);
  analysis.json["theory"] = std::move(predicted);
  // Programs look among the notes for what the file says of itself.
  std::vector<std::string> notes = of_file;
  notes.insert(notes.end(), out.notes.begin(), out.notes.end());
  notes.insert(notes.end(), out.asides.begin(), out.asides.end());
  analysis.json["notes"] = notes;
  if (!out.warnings.empty()) analysis.json["warnings"] = out.warnings;

  shown.title = found.model().title;
  shown.summary = run_summary(found.recording);
  shown.regime = found.diagnosis.sentence;
  shown.comparison = std::move(out.comparison);
  shown.figures = std::move(out.figures);
  drop_empty_figures(shown.figures);
  return analysis;
}

measure::TransientEnd transient_end(const std::optional<measure::History>& history, const AnalysisOptions& options) {
  return {.time = history ? history->time_of(history->first) : 0, .is_automatic = !options.from};
}

/// All that the other ranks learn of the history: the end of the transient, and then the replicas that are averaged,
/// unless all are.
std::string history_message(const std::optional<measure::History>& history, const AnalysisOptions& options) {
  std::string message = fmt::format("{}", transient_end(history, options).time);
  if (history && history->keeps_survivors_only())
    message += fmt::format(" {}", fmt::join(history->fates.survivors, " "));
  return message;
}

}  // namespace

Analysis analyze(const measure::Recording& recording, const AnalysisOptions& options) {
  const std::optional<measure::History> history = measure::read_history(recording, options.from);
  return present(find_out(recording, history, transient_end(history, options), std::nullopt));
}

Analysis present(const Findings& found) { return assemble(found, all_topics(), nullptr); }

Analysis analyze(const RunReader& file, const Communicator& world, const AnalysisOptions& options) {
  measure::Recording recording{.model = file.model(),
                               .replicas = file.replicas(),
                               .times = file.times(),
                               .modes = file.modes(),
                               .totals = std::bind_front(&RunReader::totals, &file),
                               .mode_amplitudes = std::bind_front(&RunReader::mode_amplitudes, &file)};
  std::optional<measure::History> history;
  std::istringstream message(world.on_root([&] {
    recording.slow_modes = file.slow_modes();
    history = measure::read_history(recording, options.from);
    return history_message(history, options);
  }));
  measure::SharedRun run{file, world, {.is_automatic = !options.from}};
  message >> run.from.time;
  for (Index replica = 0; message >> replica;) run.survivors.push_back(replica);

  SpatialFindings spatial{measure::measure_run_correlations(run), measure::measure_fronts(run)};
  const std::vector<Topic> topics = all_topics();
  for (const Topic& topic : topics) {
    if (topic.gather) topic.gather(run);
  }
  Analysis analysis;
  world.on_root([&] {
    analysis = assemble(find_out(recording, history, run.from, std::move(spatial)), topics, &file);
    return "";
  });
  return analysis;
}

}  // namespace popfield::report
