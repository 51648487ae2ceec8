#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/report/base/figure.hpp"
#include "analysis/report/base/text_layout.hpp"

namespace popfield::report {

/// Measurements beside their theory. The first row of each table holds the headings.
struct Comparison {
  std::string heading;
  std::vector<TextRow> values;
  std::vector<TextRow> shifts;
  std::vector<TextRow> verdicts;  ///< In words; may be empty.
  std::vector<std::string> footnotes;
};

struct Remark {
  enum class Kind { note, theory, warning };

  Kind kind = Kind::note;
  std::string text;
};

/// As the terminal and the page spell it.
const char* name_of(Remark::Kind kind);

/// What the terminal and the page show of a run, in this order. They know no topic.
struct Presentation {
  std::string title;
  std::string summary;  ///< Lattice, method, seed and replicas, on one line.
  std::string opening;  ///< Blocks of text, each of which ends in a blank line.
  std::optional<Comparison> comparison;
  std::vector<std::string> details;  ///< By topic: paragraphs, each after a blank line, or nothing.
  std::vector<Remark> remarks;
  std::vector<Figure> figures;
};

/// For a terminal of 100 columns.
std::string terminal_text(const Presentation& shown);

}  // namespace popfield::report
