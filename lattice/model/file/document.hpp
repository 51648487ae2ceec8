#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace popfield::inline model {

/// A value of a TOML document that remembers where it was written. Tables keep the order of the file.
struct Entry {
  enum class Kind { integer, real, boolean, text, list, table, other };

  Kind kind = Kind::table;
  std::string key;           ///< Within its table.
  std::string path;          ///< From the top, as in "reaction.2.rate". Lists count from 1.
  std::string place;         ///< "model.toml:14", or the --set argument.
  std::int64_t integer = 0;  ///< Of a boolean, 0 or 1.
  double real = 0;
  std::string text;
  std::vector<Entry> children;

  static Entry of_integer(std::int64_t value);
  static Entry of_real(double value);
  static Entry of_boolean(bool value);
  static Entry of_text(std::string value);
  static Entry of_list(std::vector<Entry> items);

  /// Appends to a table.
  void add(const std::string& name, Entry child);

  /// Whether two hold the same, wherever they stand.
  bool has_value_of(const Entry& other) const;

  const Entry* find(const std::string& name) const;
  std::vector<std::string> keys() const;

  /// The value as it would be typed.
  std::string spelled() const;

  /// Throws InputError: "place: path is value; complaint".
  [[noreturn]] void reject(const std::string& complaint) const;

  /// Rejects anything but a table whose keys are among `known`.
  void expect_table(const std::vector<std::string>& known) const;

  /// Rejects a table or list with more than `most` children; `what` names them, as in "species".
  void expect_at_most(std::size_t most, const std::string& what) const;

  /// The child of this name, or an InputError that shows `example`.
  const Entry& require(const std::string& name, const std::string& example) const;
};

Entry parse_document(const std::string& text, const std::string& source);

/// Applies "key.key=value". A lone key is a parameter, and a value that is not TOML is taken as text.
void apply_override(Entry& document, const std::string& assignment);

/// TOML text that parses to the same entries in the same order.
std::string format_document(const Entry& document);

}  // namespace popfield::inline model
