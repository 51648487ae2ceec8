#pragma once

#include <string>
#include <vector>

namespace popfield::inline model {

/// The remedy for an unknown name: "did you mean 'x'?" if one of `known` is close, or else the list of them.
std::string suggest(const std::string& name, const std::vector<std::string>& known);

/// Whether `text` can name a parameter or a species: a letter of any script or '_', then those or digits.
bool is_name(const std::string& text);

/// The longest run of name characters at the start of `text`, in bytes.
std::size_t name_length(std::string_view text);

}  // namespace popfield::inline model
