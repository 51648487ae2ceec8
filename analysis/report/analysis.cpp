#include "analysis/report/analysis.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <new>
#include <set>
#include <sstream>

#include "analysis/measure/setting/replica_facts.hpp"
#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/topic_choice.hpp"
#include "analysis/theory/predictions/writers.hpp"
#include "lattice/domain/memory.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/seed_region.hpp"

namespace popfield::report {
namespace {

std::optional<double> used_step(const Model& model) { return model.run.has_step() ? model.run.step : std::nullopt; }

Json run_json(const Findings& found, const RunReader* file) {
  const Model& model = found.model();
  Json run{{"title", model.title}, {"shape", model.lattice.shape}, {"species", model.species_names()}};
  run["method"] = model.run.method_name();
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
  facts += fmt::format(", method {}", model.run.method_name());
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

/// If the topic runs out of memory, takes back what it added, and returns false.
bool report_within_memory(const Topic& topic, const Findings& found, TopicOutput& out) {
  const std::size_t keys = out.measured.size();
  const auto figures = std::ssize(out.figures);
  try {
    topic.report(found, out);
    return true;
  } catch (const std::bad_alloc&) {
    out.figures.erase(out.figures.begin() + figures, out.figures.end());
    auto& measured = out.measured.get_ref<Json::object_t&>();
    while (measured.size() > keys) measured.pop_back();
    return false;
  }
}

/// A sentence, if the run goes beyond what a topic takes for granted. A `run.stop` that was never met does not count.
std::optional<std::string> breach_of(const Premise& premise, const Findings& found) {
  const Features unmet = found.recording.stopped_replicas() == 0 ? Features{Feature::stopping} : Features{};
  const auto use = ModelTraits(found.model()).first_beyond(premise.handled | unmet);
  if (!use) return std::nullopt;
  return fmt::format("The model has {}, so {}.", phrase_of(use->feature), premise.consequence);
}

/// As `report_within_memory`. A topic that has measured nothing gets no remark on its premise.
bool report_within_premise(const Topic& topic, const Findings& found, TopicOutput& out) {
  const auto breach = topic.premise ? breach_of(*topic.premise, found) : std::nullopt;
  if (!breach) return report_within_memory(topic, found, out);
  if (topic.premise->otherwise == Premise::Otherwise::withhold) {
    if (names(topic.leads_in, found.regime())) out.aside(*breach);
    return true;
  }
  const std::size_t keys = out.measured.size();
  if (!report_within_memory(topic, found, out)) return false;
  if (topic.premise->otherwise == Premise::Otherwise::warn && !without_blank_ends(out.text).empty()) {
    out.warn(*breach);
  } else if (out.measured.size() > keys) {
    out.aside(*breach);
  }
  return true;
}

void warn_of_own_landscapes(const Findings& found, TopicOutput& out) {
  if (const Index closed = found.recording.closed_replicas; closed > 0) {
    out.warn(fmt::format("The mask leaves no site open in {} of {} replicas. They count with the density 0.", closed,
                         found.recording.replicas));
  }
  // Errors from the course of time do not cover what differs between landscapes.
  constexpr Index enough = 16;
  if (!measure::draws_own_landscapes(found.model()) || found.recording.replicas >= enough) return;
  out.warn(fmt::format(
      "The numbers belong to the disorder that {} drew. Errors cover the scatter between such landscapes only with {} "
      "replicas or more.",
      found.recording.replicas > 1 ? fmt::format("these {} replicas", found.recording.replicas) : "this run", enough));
}

/// Returns the subjects of theory that the text shows.
std::set<theory::Subject> report_topics(const Findings& found, TopicChoice& topics, TopicOutput& out,
                                        Presentation& shown) {
  std::set subjects{theory::Subject::general};
  for (const Topic& topic : topics.all()) {
    if (!names(topic.holds_in, found.regime())) continue;
    out.text.clear();
    const auto earlier_notes = std::ssize(out.notes);
    if (topics.has(topic.name) && !report_within_premise(topic, found, out)) topics.give_up(topic.name);
    if (!topics.has(topic.name)) {
      if (topic.warn_anyway) topic.warn_anyway(found, out);
      continue;
    }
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

/// The regime rests on two topics, where a run gives them anything to measure.
void warn_of_missing_evidence(const Findings& found, const TopicChoice& topics, const RunReader& file,
                              TopicOutput& out) {
  const auto warn = [&](const char* topic, const char* sign) {
    out.measured["regime"]["decided_without"].push_back(topic);
    out.warn(fmt::format("The regime was decided without the topic {}, which alone can show {}.", topic, sign));
  };
  if (!topics.has("fronts") && find_seed(found.model())) warn("fronts", "a travelling front");
  const bool is_beyond_doubt =
      names({measure::Regime::absorbed, measure::Regime::front, measure::Regime::driven}, found.regime());
  if (!topics.has("correlations") && !measure::why_uncorrelated(file) && !is_beyond_doubt) {
    warn("correlations", "a pattern or coarsening");
  }
}

Analysis assemble(const Findings& found, TopicChoice& topics, const RunReader* file) {
  Analysis analysis;
  Presentation& shown = analysis.shown;
  Json measured{{"regime", {{"name", name_of(found.regime())}, {"description", found.diagnosis.sentence}}}};
  Json fit;
  Json predicted = theory::to_json(found.theory);
  TopicOutput out{.measured = measured, .fit = fit, .theory = predicted};
  if (file != nullptr) add_file_warnings(*file, out);
  const std::vector<std::string> of_file = out.warnings;
  if (file != nullptr) warn_of_missing_evidence(found, topics, *file, out);
  warn_of_own_landscapes(found, out);
  const std::set<theory::Subject> subjects = report_topics(found, topics, out, shown);
  out.notes.insert(out.notes.begin(), topics.notes().begin(), topics.notes().end());
  sort_remarks(found, out, subjects, shown);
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
  if (!topics.left_out().empty()) analysis.json["left_out"] = topics.left_out();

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

/// Collective. Only a lone rank can carry on from a lack of memory: others would be left waiting for it.
SpatialFindings gather_topics(const measure::SharedRun& run, TopicChoice& topics) {
  const auto gather = [&](const std::string& name, const std::function<void()>& work) {
    try {
      if (topics.has(name)) work();
    } catch (const std::bad_alloc&) {
      if (run.world.size() > 1) throw;
      topics.give_up(name);
    }
  };
  SpatialFindings spatial;
  gather("correlations", [&] { spatial.correlations = measure::measure_run_correlations(run); });
  gather("fronts", [&] { spatial.fronts = measure::measure_fronts(run); });
  for (const Topic& topic : topics.all()) {
    if (topic.gather) gather(topic.name, [&] { topic.gather(run); });
  }
  return spatial;
}

/// While memory runs out, does without the ensemble, then without the pole instead, and then without both.
Findings find_within_memory(const std::function<Findings(Groundwork)>& find, TopicChoice& topics) {
  const Groundwork wanted = topics.groundwork();
  std::vector<Groundwork> attempts{wanted};
  if (wanted.ensemble && wanted.pole) attempts.insert(attempts.end(), {{.ensemble = false}, {.pole = false}});
  if (wanted.ensemble || wanted.pole) attempts.push_back({.ensemble = false, .pole = false});
  for (const Groundwork& done : attempts) {
    try {
      Findings found = find(done);
      for (const Topic& topic : topics.all()) {
        const Groundwork& needed = topic.cost.groundwork;
        if ((needed.ensemble && !done.ensemble) || (needed.pole && !done.pole)) topics.give_up(topic.name);
      }
      return found;
    } catch (const std::bad_alloc&) {
      continue;
    }
  }
  throw std::bad_alloc();
}

/// As `on_root`, for the work without which there is no analysis.
std::string on_root_within_memory(const RunReader& file, const Communicator& world,
                                  const std::function<std::string()>& work) {
  return world.on_root([&] {
    try {
      return work();
    } catch (const std::bad_alloc&) {
      throw RunError(fmt::format(
          "{}: finding the regime from {} records needs more than the {} of memory that are free; allow more memory, "
          "or raise record.every",
          file.path(), file.times().size(), format_bytes(room_in_memory(1))));
    }
  });
}

}  // namespace

Analysis analyze(const measure::Recording& recording, const AnalysisOptions& options) {
  TopicChoice topics(options);
  const std::optional<measure::History> history = measure::read_history(recording, options.from);
  const measure::TransientEnd from = transient_end(history, options);
  return assemble(find_out(recording, history, from, std::nullopt, topics.groundwork()), topics, nullptr);
}

Analysis present(const Findings& found) {
  TopicChoice topics;
  return assemble(found, topics, nullptr);
}

Analysis analyze(const RunReader& file, const Communicator& world, const AnalysisOptions& options) {
  TopicChoice topics(options);
  measure::Recording recording{.model = file.model(),
                               .replicas = file.replicas(),
                               .times = file.times(),
                               .modes = file.modes(),
                               .totals = std::bind_front(&RunReader::totals, &file),
                               .mode_amplitudes = std::bind_front(&RunReader::mode_amplitudes, &file)};
  recording.set_open_sites(measure::count_open_sites(file, world));
  std::optional<measure::History> history;
  std::istringstream message(on_root_within_memory(file, world, [&] {
    constexpr double most_kept = 256 << 20;
    measure::keep_totals_within(std::min(most_kept, room_in_memory(1) / 8), recording);
    recording.slow_modes = file.slow_modes();
    recording.stop_times = measure::read_stop_times(file);
    history = measure::read_history(recording, options.from);
    return history_message(history, options);
  }));
  measure::SharedRun run{file, world, {.is_automatic = !options.from}};
  run.open_share = recording.open_share;
  message >> run.from.time;
  for (Index replica = 0; message >> replica;) run.survivors.push_back(replica);

  topics.fit_to_memory(run);
  const SpatialFindings spatial = gather_topics(run, topics);
  Analysis analysis;
  on_root_within_memory(file, world, [&] {
    const auto find = [&](Groundwork groundwork) {
      return find_out(recording, history, run.from, spatial, groundwork);
    };
    analysis = assemble(find_within_memory(find, topics), topics, &file);
    return "";
  });
  return analysis;
}

}  // namespace popfield::report
