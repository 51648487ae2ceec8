#include "lattice/model/file/document.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/base/spelling.hpp"

namespace popfield::inline model {
namespace {

std::string quoted(const std::string& text) {
  std::string result = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') result += '\\';
    const auto byte = static_cast<unsigned char>(letter);
    result += byte < 0x20 || byte == 0x7F ? fmt::format("\\u{:04X}", byte) : std::string(1, letter);
  }
  return result + '"';
}

std::string spelled_key(const std::string& key) {
  const auto bare = [](unsigned char letter) { return letter < 0x80 && (std::isalnum(letter) != 0 || letter == '_'); };
  return !key.empty() && std::ranges::all_of(key, bare) ? key : quoted(key);
}

std::string assignment(const Entry& entry) { return spelled_key(entry.key) + " = " + entry.spelled(); }

bool holds_only_tables(const Entry& entry) {
  return !entry.children.empty() &&
         std::ranges::all_of(entry.children, [](const Entry& child) { return child.kind == Entry::Kind::table; });
}

std::string section(const std::string& header, const Entry& table) {
  std::string text = "\n" + header + "\n";
  for (const Entry& child : table.children) text += assignment(child) + "\n";
  return text;
}

}  // namespace

Entry Entry::of_integer(std::int64_t value) {
  Entry entry;
  entry.kind = Kind::integer;
  entry.integer = value;
  return entry;
}

Entry Entry::of_real(double value) {
  Entry entry;
  entry.kind = Kind::real;
  entry.real = value;
  return entry;
}

Entry Entry::of_boolean(bool value) {
  Entry entry;
  entry.kind = Kind::boolean;
  entry.integer = value ? 1 : 0;
  return entry;
}

Entry Entry::of_text(std::string value) {
  Entry entry;
  entry.kind = Kind::text;
  entry.text = std::move(value);
  return entry;
}

Entry Entry::of_list(std::vector<Entry> items) {
  Entry entry;
  entry.kind = Kind::list;
  entry.children = std::move(items);
  return entry;
}

void Entry::add(const std::string& name, Entry child) {
  POPFIELD_EXPECTS(kind == Kind::table);
  child.key = name;
  children.push_back(std::move(child));
}

bool Entry::has_value_of(const Entry& other) const {
  if (kind != other.kind || integer != other.integer || real != other.real || text != other.text) return false;
  if (children.size() != other.children.size()) return false;
  for (std::size_t index = 0; index < children.size(); ++index) {
    if (kind == Kind::table && children[index].key != other.children[index].key) return false;
    if (!children[index].has_value_of(other.children[index])) return false;
  }
  return true;
}

const Entry* Entry::find(const std::string& name) const {
  const auto found = std::ranges::find(children, name, &Entry::key);
  return found == children.end() ? nullptr : &*found;
}

std::vector<std::string> Entry::keys() const {
  std::vector<std::string> names;
  names.reserve(children.size());
  for (const Entry& child : children) names.push_back(child.key);
  return names;
}

std::string Entry::spelled() const {
  if (kind == Kind::integer) return fmt::format("{}", integer);
  if (kind == Kind::real) return fmt::format("{}", real);
  if (kind == Kind::boolean) return integer != 0 ? "true" : "false";
  if (kind == Kind::text) return quoted(text);
  if (kind == Kind::other) return text;
  std::vector<std::string> parts;
  parts.reserve(children.size());
  for (const Entry& child : children) parts.push_back(kind == Kind::list ? child.spelled() : assignment(child));
  const std::string inside = fmt::format("{}", fmt::join(parts, ", "));
  return kind == Kind::list ? "[" + inside + "]" : "{ " + inside + " }";
}

void Entry::reject(const std::string& complaint) const {
  std::string value = spelled();
  if (std::size_t end = 120; value.size() > end) {
    while ((value[end] & 0xC0) == 0x80) --end;  // Not inside a UTF-8 sequence.
    value = value.substr(0, end) + "...";
  }
  throw InputError(fmt::format("{}: {} is {}; {}", place, path, value, complaint));
}

void Entry::expect_table(const std::vector<std::string>& known) const {
  if (kind != Kind::table) reject(fmt::format("it must be a table with keys among: {}", fmt::join(known, ", ")));
  for (const Entry& child : children) {
    if (std::ranges::find(known, child.key) == known.end()) {
      throw InputError(fmt::format("{}: unknown key '{}'; {}", child.place, child.path, suggest(child.key, known)));
    }
  }
}

void Entry::expect_at_most(std::size_t most, const std::string& what) const {
  if (children.size() <= most) return;
  throw InputError(fmt::format("{}: there are {} {}, and the limit is {}; remove some", children[most].place,
                               children.size(), what, most));
}

const Entry& Entry::require(const std::string& name, const std::string& example) const {
  if (const Entry* child = find(name)) return *child;
  throw InputError(fmt::format("{}: {} has no '{}'; add it, as in {} = {}", place, path, name, name, example));
}

std::string format_document(const Entry& document) {
  std::string values;
  std::string sections;
  for (const Entry& entry : document.children) {
    const std::string key = spelled_key(entry.key);
    if (holds_only_tables(entry)) {
      for (const Entry& child : entry.children) {
        const bool list = entry.kind == Entry::Kind::list;
        sections += section(list ? "[[" + key + "]]" : "[" + key + "." + spelled_key(child.key) + "]", child);
      }
    } else if (entry.kind == Entry::Kind::table) {
      sections += section("[" + key + "]", entry);
    } else {
      values += assignment(entry) + "\n";
    }
  }
  return values + sections;
}

}  // namespace popfield::inline model
