#include "analysis/report/base/text_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

namespace popfield::report {
namespace {

int decade(double value) { return static_cast<int>(std::floor(std::log10(std::abs(value)))); }

/// Characters, not bytes, of UTF-8 text.
std::size_t width_of(const std::string& text) {
  return std::ranges::count_if(text, [](char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U; });
}

}  // namespace

std::string with_error(double value, double error, bool is_shift) {
  const char* sign = is_shift && value >= 0 ? "+" : "";
  if (error <= 0) return fmt::format("{}{:.6g} +- 0", sign, value);
  const int decimals = 1 - decade(error);
  if (decimals <= 7 && std::abs(value) < 1e8) {
    return fmt::format("{0}{1:.{3}f} +- {2:.{3}f}", sign, value, error, std::max(decimals, 0));
  }
  const int digits = value == 0 ? 0 : std::clamp(decade(value) + decimals, 0, 10);
  return fmt::format("{}{:.{}e} +- {:.1e}", sign, value, digits, error);
}

std::string aligned(const std::vector<TextRow>& rows, Alignment others) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const TextRow& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string text;
  for (const TextRow& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - width_of(row[i]), ' ');
      const bool is_left = i == 0 || others == Alignment::left;
      if (i > 0) line += "  ";
      line += is_left ? row[i] + padding : padding + row[i];
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string wrapped(const std::string& lead, const std::string& paragraph) {
  std::string text;
  std::string line = lead;
  bool fresh = true;
  std::istringstream words(paragraph);
  for (std::string word; words >> word; fresh = false) {
    if (!fresh && line.size() + 1 + word.size() > page_width) {
      text += line + '\n';
      line.assign(lead.size(), ' ');
    } else if (!fresh) {
      line += ' ';
    }
    line += word;
  }
  return text + line + '\n';
}

}  // namespace popfield::report
