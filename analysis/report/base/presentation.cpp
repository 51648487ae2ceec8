#include "analysis/report/base/presentation.hpp"

#include <stdexcept>

namespace popfield::report {
namespace {

std::string comparison_text(const Comparison& comparison) {
  std::vector<TextRow> rows = comparison.values;
  rows.emplace_back();
  rows.insert(rows.end(), comparison.shifts.begin(), comparison.shifts.end());
  std::string text = comparison.heading + '\n' + aligned(rows) + '\n';
  if (!comparison.verdicts.empty()) text += aligned(comparison.verdicts, Alignment::left) + '\n';
  for (const std::string& footnote : comparison.footnotes) text += wrapped("", footnote);
  return text;
}

}  // namespace

const char* name_of(Remark::Kind kind) {
  switch (kind) {
    case Remark::Kind::note:
      return "Note";
    case Remark::Kind::theory:
      return "Theory";
    case Remark::Kind::warning:
      return "Warning";
  }
  throw std::logic_error("a remark of no kind");
}

std::string terminal_text(const Presentation& shown) {
  std::string text;
  if (!shown.title.empty()) text += wrapped("", shown.title);
  text += wrapped("", shown.summary) + "Errors are one standard error.\n\n" + shown.opening;
  if (shown.comparison) {
    text += comparison_text(*shown.comparison);
  } else {
    text.pop_back();  // What follows brings its own blank line.
  }
  for (const std::string& paragraphs : shown.details) text += paragraphs;
  if (!shown.remarks.empty()) text += '\n';
  for (const Remark& remark : shown.remarks) text += wrapped(std::string(name_of(remark.kind)) + ": ", remark.text);
  return text;
}

}  // namespace popfield::report
