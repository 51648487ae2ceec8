#include "analysis/report/base/presentation.hpp"

#include <fmt/format.h>

#include <stdexcept>

namespace popfield::report {
namespace {

std::string comparison_text(const Comparison& comparison) {
  std::vector<TextRow> rows = comparison.values;
  if (!comparison.shifts.empty()) rows.emplace_back();
  rows.insert(rows.end(), comparison.shifts.begin(), comparison.shifts.end());
  std::string text = wrapped("", comparison.heading) + aligned(rows);
  if (!comparison.verdicts.empty()) text += '\n' + aligned(comparison.verdicts, Alignment::left);
  if (!comparison.footnotes.empty()) text += '\n';
  for (const std::string& footnote : comparison.footnotes) text += wrapped("", footnote);
  return text;
}

std::string remarks_text(const std::vector<Remark>& remarks) {
  std::string text;
  for (const Remark& remark : remarks) text += wrapped(std::string(name_of(remark.kind)) + ": ", remark.text);
  return text;
}

std::string notes_text(const Presentation& shown, Notes notes) {
  const std::string text = remarks_text(shown.notes);
  if (notes == Notes::all || shown.asides.empty()) return text + remarks_text(shown.asides);
  return text +
         fmt::format("--notes prints {} more {}.\n", shown.asides.size(), shown.asides.size() == 1 ? "note" : "notes");
}

}  // namespace

const char* name_of(Remark::Kind kind) {
  switch (kind) {
    case Remark::Kind::note:
      return "Note";
    case Remark::Kind::theory:
      return "Theory";
  }
  throw std::logic_error("a remark of no kind");
}

std::string terminal_text(const Presentation& shown, Notes notes) {
  std::string text;
  if (!shown.title.empty()) text += wrapped("", shown.title);
  text += wrapped("", shown.summary + ". Errors are one standard error.");
  const auto add_block = [&](const std::string& block) {
    if (!block.empty()) text += '\n' + block;
  };
  add_block(wrapped("", shown.regime));
  std::string warnings;
  for (const std::string& warning : shown.warnings) warnings += wrapped("Warning: ", warning);
  add_block(warnings);
  for (const std::string& block : shown.leading) add_block(block);
  if (shown.comparison) add_block(comparison_text(*shown.comparison));
  for (const std::string& block : shown.details) add_block(block);
  add_block(notes_text(shown, notes));
  return text;
}

}  // namespace popfield::report
