#pragma once

#include <string>
#include <string_view>

// What people type or paste, turned into what the parsers read.
namespace popfield::inline model {

/// Without the spaces and tabs at either end.
std::string_view trimmed(std::string_view text);

/// Replaces typographic spaces, signs and arrows by their ASCII forms, and the micro and ohm signs by Greek letters.
std::string plain_signs(std::string_view text);

/// Strict TOML with the same lines: plain signs outside quotes, and quotes round keys that are not ASCII.
/// Throws InputError for a curly quote, and beyond the limits within which the TOML parser is safe and quick.
/// Messages start with `source`, and the line if `has_lines`.
std::string strict_toml(std::string_view text, const std::string& source, bool has_lines = true);

/// The likely cause and remedy of a line that is not valid TOML.
std::string typing_advice(std::string_view line);

}  // namespace popfield::inline model
