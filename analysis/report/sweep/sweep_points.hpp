#pragma once

#include <charconv>
#include <string>
#include <vector>

namespace popfield::report {

/// "NAME=VALUE" for each varied name, sorted, so that the order of the flags changes no name and no seed.
using SweepPoint = std::vector<std::string>;

/// The values of "A,B,...", where an item FIRST:LAST:COUNT or FIRST:LAST:COUNT:log stands for evenly spaced ones.
/// Messages start with `place`. Throws InputError.
std::vector<std::string> varied_values(const std::string& list, const std::string& place);

/// Every combination of the lists "NAME=A,B,...", the last changing fastest. None may share its name with one of the
/// assignments in `fixed`. Throws InputError.
std::vector<SweepPoint> sweep_points(const std::vector<std::string>& varied, const std::vector<std::string>& fixed);

/// Whether all of `text` is such a number.
template <typename Number>
bool read_whole_text(const std::string& text, Number& number) {
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), number);
  return fault == std::errc() && end == text.data() + text.size();
}

}  // namespace popfield::report
