#include "lattice/model/base/spelling.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <numeric>

namespace popfield::inline model {
namespace {

constexpr std::size_t longest_name = 64;

/// Levenshtein distance, ignoring case.
std::size_t edit_distance(const std::string& first, const std::string& second) {
  const auto lower = [](char letter) { return std::tolower(static_cast<unsigned char>(letter)); };
  std::vector<std::size_t> row(second.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : first) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (lower(letter) == lower(second[j - 1]) ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string suggest(const std::string& name, const std::vector<std::string>& known) {
  if (known.empty()) return "none is defined";
  if (name.size() <= longest_name) {
    const auto distance = [&](const std::string& candidate) { return edit_distance(name, candidate); };
    const auto closest = std::ranges::min_element(known, {}, distance);
    if (distance(*closest) <= std::min<std::size_t>(2, name.size() / 2)) {
      return fmt::format("did you mean '{}'?", *closest);
    }
  }
  constexpr std::ptrdiff_t most_listed = 20;
  const auto last = known.begin() + std::min(most_listed, std::ssize(known));
  return fmt::format("use one of: {}{}", fmt::join(known.begin(), last, ", "), last == known.end() ? "" : ", ...");
}

std::size_t name_length(std::string_view text) {
  std::size_t length = 0;
  while (length < text.size()) {
    const auto byte = static_cast<unsigned char>(text[length]);
    // UTF-8 sequences led by C2 or E2 hold punctuation and signs; those of E2 82 are subscripts.
    const bool sign = byte == 0xC2 || (byte == 0xE2 && text.substr(length + 1, 1) != "\x82");
    if (byte < 0x80 ? (std::isalnum(byte) == 0 && byte != '_') : sign) break;
    ++length;
  }
  return length;
}

bool is_name(const std::string& text) {
  return !text.empty() && text.size() <= longest_name && name_length(text) == text.size() &&
         std::isdigit(static_cast<unsigned char>(text[0])) == 0;
}

}  // namespace popfield::inline model
