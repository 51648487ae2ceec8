#pragma once

#include <string>
#include <vector>

namespace popfield::report {

inline constexpr std::size_t page_width = 100;

using TextRow = std::vector<std::string>;

/// Two digits of the error, and the value to the same place. A shift shows its plus sign.
std::string with_error(double value, double error, bool is_shift = false);

enum class Alignment { left, right };

/// The first column is set left, and the others as asked. An empty row is a blank line.
std::string aligned(const std::vector<TextRow>& rows, Alignment others = Alignment::right);

/// Broken to the page's width, and indented by the lead.
std::string wrapped(const std::string& lead, const std::string& paragraph);

}  // namespace popfield::report
