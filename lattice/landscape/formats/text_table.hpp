#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "lattice/landscape/formats/array_request.hpp"

namespace popfield::inline landscape {

struct TextTable {
  std::vector<double> values;  ///< By site.
  std::string warning{};       ///< As `ArrayRequest::refuse` takes a reason; empty if nothing had to be assumed.
};

/// Finds the separator, the decimal mark, and any header row and row labels. The lattice's shape settles what the text
/// leaves open. Throws InputError.
TextTable read_text_table(std::string_view text, const ArrayRequest& request);

/// The reason to refuse a cell.
std::string not_a_number(std::string_view cell, Index line);

}  // namespace popfield::inline landscape
