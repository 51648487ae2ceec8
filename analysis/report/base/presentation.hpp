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
  std::vector<TextRow> shifts;    ///< May be empty.
  std::vector<TextRow> verdicts;  ///< In words; may be empty.
  std::vector<std::string> footnotes;
};

struct Remark {
  enum class Kind { note, theory };

  Kind kind = Kind::note;
  std::string text;
};

/// As the terminal and the page spell it.
const char* name_of(Remark::Kind kind);

/// What the terminal and the page show of a run, in this order. They know no topic.
struct Presentation {
  std::string title;
  std::string summary;  ///< Lattice, method, seed and replicas, on one line.
  std::string regime;   ///< In a sentence.
  std::vector<std::string> warnings;
  std::vector<std::string> leading;  ///< By topic: text that neither starts nor ends with a blank line.
  std::optional<Comparison> comparison;
  std::vector<std::string> details;  ///< Likewise.
  std::vector<Remark> notes;
  std::vector<Remark> asides;
  std::vector<Figure> figures;
};

enum class Notes { few, all };

/// For a terminal of 100 columns.
std::string terminal_text(const Presentation& shown, Notes notes = Notes::few);

}  // namespace popfield::report
