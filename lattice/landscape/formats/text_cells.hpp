#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lattice/model/base/box.hpp"

// The lines, cells and numbers of an array that is written as text.
namespace popfield::inline landscape {

/// Passes over empty lines and comments. A line ends with LF, CR LF or CR.
class TextLines {
 public:
  explicit TextLines(std::string_view text) : rest_(text) {}

  std::optional<std::string_view> next();
  /// Of the last line given, from 1.
  Index number() const { return number_; }

 private:
  std::string_view rest_;
  Index number_ = 0;
};

/// Each comes without its quotes and the blanks round it. The separator ' ' stands for any run of blanks.
void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

/// Whether a cell is this word, which is in lower case, in any case.
bool is_word(std::string_view cell, std::string_view word);

/// For a message: in quotes, short and printable.
std::string shown_cell(std::string_view cell);

/// Reads the numbers of one file, and notes how they mark their decimals.
class CellReader {
 public:
  /// NaN for an empty cell or a word such as NA. None if it is other text.
  std::optional<double> number(std::string_view cell);

  // The first cell of each kind; empty if there was none.
  std::string_view with_point, with_comma;
  bool commas_may_group = true;  ///< Each stands where it could mark thousands, as in 1,250.
  bool has_plain = false;        ///< Some number has no comma.
};

}  // namespace popfield::inline landscape
