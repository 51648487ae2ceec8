#pragma once

#include <functional>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/shared_run.hpp"
#include "analysis/report/base/findings.hpp"
#include "analysis/report/base/presentation.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::report {

/// What the topics add to, one after another. They write the JSON and never read it.
struct TopicOutput {
  nlohmann::ordered_json& measured;
  nlohmann::ordered_json& fit;
  nlohmann::ordered_json& theory;  ///< It holds the predictions; a topic adds those at the points that it measured.
  std::vector<std::string> warnings = {};  ///< Why a number that is given may mislead.
  std::vector<std::string> notes = {};     ///< Why a number that this user would look for is missing.
  std::vector<std::string> asides = {};    ///< All other remarks. The text shows them only with --notes.
  std::vector<std::string> theory_notes = {};
  std::string text = {};  ///< The present topic's own.
  std::optional<Comparison> comparison = {};
  std::vector<Figure> figures = {};

  void show(const std::string& paragraphs) { text += paragraphs; }
  void show(Figure figure) { figures.push_back(std::move(figure)); }
  void warn(const std::string& sentence) { warnings.push_back(sentence); }
  void note(const std::string& sentence) { notes.push_back(sentence); }
  void aside(const std::string& sentence) { asides.push_back(sentence); }
  void warn_all(const std::vector<std::string>& sentences) {
    warnings.insert(warnings.end(), sentences.begin(), sentences.end());
  }
  void note_all(const std::vector<std::string>& sentences) {
    notes.insert(notes.end(), sentences.begin(), sentences.end());
  }
  void aside_all(const std::vector<std::string>& sentences) {
    asides.insert(asides.end(), sentences.begin(), sentences.end());
  }
};

using Regimes = std::vector<measure::Regime>;

/// What choosing a topic takes.
struct TopicCost {
  Groundwork groundwork = {.ensemble = false, .pole = false};
  /// Collective. An estimate of its memory, the same on all ranks; null if that is always small.
  double (*bytes)(const measure::SharedRun&) = nullptr;
  bool is_shared = false;  ///< Each rank needs that much. Or else the root alone does.
};

/// What a topic's numbers take for granted. As a theory does, it lists the features that it handles.
struct Premise {
  enum class Otherwise { withhold, warn, aside };

  Features handled;
  Otherwise otherwise = Otherwise::warn;
  const char* consequence = "";  ///< It completes "The model has a mask, so ".
};

/// One kind of measurement, with the theory that goes beside it.
struct Topic {
  std::string name;
  /// On the root. Turns a typed result into JSON, text and figures.
  std::function<void(const Findings&, TopicOutput&)> report;
  Regimes holds_in;       ///< In any other regime it does not report.
  Regimes leads_in = {};  ///< In these it is what the user came for, and its text stands first.
  /// The theory that its text shows. Remarks on a theory that no topic shows are put aside.
  theory::Subject subject = theory::Subject::general;
  Regimes minor_in = {};  ///< In these nobody looks for it, so that its notes are asides.
  /// On all ranks, before any topic reports; only where a topic needs more of the run file than the `Recording`. It is
  /// not given the findings, which only the root has. It may throw InputError only on all ranks together.
  std::function<void(const measure::SharedRun&)> gather = {};
  TopicCost cost = {};
  /// In place of `report`, if it is left out: its warnings that also bear on other topics.
  std::function<void(const Findings&, TopicOutput&)> warn_anyway = {};
  std::optional<Premise> premise = {};  ///< With none, it holds for any model, or says itself where it does not.
};

/// A topic that reports what all ranks have gathered. With no run file it reports nothing.
template <typename Result>
Topic collective_topic(const std::string& name, Result (*gather)(const measure::SharedRun&),
                       void (*report)(const Result&, const Findings&, TopicOutput&), const Regimes& holds_in) {
  const auto result = std::make_shared<std::optional<Result>>();
  return {.name = name,
          .report =
              [result, report](const Findings& found, TopicOutput& out) {
                if (result->has_value()) report(result->value(), found, out);
              },
          .holds_in = holds_in,
          .gather = [result, gather](const measure::SharedRun& run) { result->emplace(gather(run)); }};
}

}  // namespace popfield::report
