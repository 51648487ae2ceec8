#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace popfield::inline model {

bool is_utf8(std::string_view text);

/// A file's bytes as UTF-8, with no byte-order mark and with every line ended by \n. Reads UTF-8, UTF-16 and UTF-32.
/// Any other line is taken as Windows-1252, with a warning unless it is a comment. Throws InputError.
std::string decode_text(const std::string& bytes, const std::string& source, std::vector<std::string>& warnings);

}  // namespace popfield::inline model
