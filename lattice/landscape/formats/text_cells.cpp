#include "lattice/landscape/formats/text_cells.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace popfield::inline landscape {
namespace {

bool is_blank_letter(char letter) { return letter == ' ' || letter == '\t'; }
bool is_digit_letter(char letter) { return letter >= '0' && letter <= '9'; }

std::string_view without_blanks(std::string_view text) {
  while (!text.empty() && is_blank_letter(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank_letter(text.back())) text.remove_suffix(1);
  return text;
}

std::optional<double> plain_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || fault == std::errc::invalid_argument) return std::nullopt;
  if (fault == std::errc()) return value;
  const bool is_tiny = text.find('-', 1) != std::string_view::npos;
  return is_tiny ? 0 : std::copysign(HUGE_VAL, text.starts_with('-') ? -1 : 1);
}

bool may_mark_thousands(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const std::size_t comma = cell.find(',');
  return comma <= 3 && cell[0] != '0' && cell.size() == comma + 4 &&
         std::ranges::all_of(cell.substr(comma + 1), is_digit_letter);
}

}  // namespace

std::optional<std::string_view> TextLines::next() {
  while (!rest_.empty()) {
    const auto ends_line = [](char letter) { return letter == '\n' || letter == '\r'; };
    const std::string_view line = rest_.substr(0, std::ranges::find_if(rest_, ends_line) - rest_.begin());
    rest_.remove_prefix(line.size());
    if (!rest_.empty()) rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : 1);
    ++number_;
    const std::string_view content = without_blanks(line);
    // A spreadsheet writes #N/A for a missing value, and may begin with sep=;.
    const bool is_comment = (content.starts_with('#') && !content.starts_with("#N/A")) || content.starts_with('%') ||
                            content.starts_with("sep=");
    const bool is_empty = content.empty() && line.find('\t') == std::string_view::npos;
    if (!is_empty && !is_comment) return line;
  }
  return std::nullopt;
}

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  bool is_quoted = false;
  std::size_t first = 0;
  for (std::size_t next = 0; next <= line.size(); ++next) {
    if (next < line.size()) {
      if (line[next] == '"') is_quoted = !is_quoted;
      if (is_quoted || (separator == ' ' ? !is_blank_letter(line[next]) : line[next] != separator)) continue;
    }
    std::string_view cell = without_blanks(line.substr(first, next - first));
    first = next + 1;
    if (separator == ' ' && cell.empty()) continue;
    if (cell.size() >= 2 && cell.starts_with('"') && cell.ends_with('"'))
      cell = without_blanks(cell.substr(1, cell.size() - 2));
    cells.push_back(cell);
  }
}

bool is_word(std::string_view cell, std::string_view word) {
  const auto lowered = [](char letter) { return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : int{letter}; };
  return std::ranges::equal(cell, word, {}, lowered);
}

std::string shown_cell(std::string_view cell) {
  constexpr std::size_t longest = 30;
  std::string text(cell.substr(0, longest));
  std::ranges::replace_if(
      text, [](unsigned char letter) { return letter < ' ' || letter > '~'; }, '?');
  return "'" + text + (cell.size() > longest ? "...'" : "'");
}

std::optional<double> CellReader::number(std::string_view cell) {
  std::optional<double> value = plain_number(cell);
  const std::size_t comma = value ? std::string_view::npos : cell.find(',');
  if (!value) {
    for (const std::string_view missing : {"", "na", "n/a", "#n/a", "null", "none", "nodata"}) {
      if (is_word(cell, missing)) return std::nan("");
    }
    if (is_word(cell, "true")) return 1;
    if (is_word(cell, "false")) return 0;
    // Such a comma is a separator.
    if (comma == 0 || comma == cell.size() - 1) return std::nullopt;
    std::string respelled(cell);
    std::ranges::replace(respelled, ',', '.');
    std::ranges::replace(respelled, 'D', 'e');  // Fortran's exponent.
    value = plain_number(respelled);
    if (!value) return std::nullopt;
  }
  if (comma != std::string_view::npos) {
    if (with_comma.empty()) with_comma = cell;
    commas_may_group = commas_may_group && may_mark_thousands(cell);
  } else if (!std::isnan(*value)) {
    has_plain = true;
    if (with_point.empty() && cell.find('.') != std::string_view::npos) with_point = cell;
  }
  return value;
}

}  // namespace popfield::inline landscape
