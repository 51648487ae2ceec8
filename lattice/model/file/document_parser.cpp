#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <set>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/base/spelling.hpp"
#include "lattice/model/file/document.hpp"
#include "lattice/model/file/encoding.hpp"
#include "lattice/model/file/typing.hpp"

namespace popfield::inline model {
namespace {

std::string joined(const std::string& path, const std::string& key) { return path.empty() ? key : path + "." + key; }

/// Where entries come from: a file, whose lines count, or one --set argument.
struct Origin {
  std::string name;
  bool has_lines = true;

  std::string place(const toml::node& node) const {
    return has_lines ? fmt::format("{}:{}", name, node.source().begin.line) : name;
  }
};

Entry convert(const toml::node& node, const std::string& key, const std::string& path, const Origin& origin) {
  Entry entry;
  entry.key = key;
  entry.path = path;
  entry.place = origin.place(node);
  if (const auto* table = node.as_table()) {
    std::vector<std::pair<const toml::key*, const toml::node*>> items;
    for (const auto& [name, value] : *table) items.emplace_back(&name, &value);
    std::ranges::sort(items, [](const auto& one, const auto& other) {
      return one.first->source().begin < other.first->source().begin;
    });
    std::set<std::string> seen;
    for (const auto& [name, value] : items) {
      const std::string child = plain_signs(name->str());
      if (child.size() > limits::key_bytes) {
        throw InputError(
            fmt::format("{}: a key has at most {} characters; shorten it", origin.place(*value), limits::key_bytes));
      }
      if (!seen.insert(child).second) {
        throw InputError(fmt::format("{}: '{}' is given twice, in characters that look alike; keep one",
                                     origin.place(*value), child));
      }
      entry.children.push_back(convert(*value, child, joined(path, child), origin));
    }
  } else if (const auto* list = node.as_array()) {
    entry.kind = Entry::Kind::list;
    for (const toml::node& item : *list) {
      const std::string number = std::to_string(entry.children.size() + 1);
      entry.children.push_back(convert(item, number, joined(path, number), origin));
    }
  } else if (const auto* integer = node.as_integer()) {
    entry.kind = Entry::Kind::integer;
    entry.integer = integer->get();
  } else if (const auto* real = node.as_floating_point()) {
    entry.kind = Entry::Kind::real;
    entry.real = real->get();
  } else if (const auto* boolean = node.as_boolean()) {
    entry.kind = Entry::Kind::boolean;
    entry.integer = boolean->get() ? 1 : 0;
  } else if (const auto* text = node.as_string()) {
    entry.kind = Entry::Kind::text;
    entry.text = path == "title" ? text->get() : plain_signs(text->get());
  } else {
    entry.kind = Entry::Kind::other;
    entry.text = "a date or time";
  }
  return entry;
}

Entry override_value(const std::string& text, const std::string& key, const std::string& path, const Origin& origin) {
  const bool must_be_toml = text.find_first_of("[{\"") == 0;
  try {
    const toml::table parsed = toml::parse(strict_toml("value = " + text, origin.name, false));
    if (parsed.size() == 1) return convert(*parsed.get("value"), key, path, origin);
  } catch (const toml::parse_error& error) {
    if (must_be_toml) throw InputError(fmt::format("{}: cannot read the value ({})", origin.name, error.description()));
  } catch (const InputError&) {
    if (must_be_toml) throw;
  }
  return convert(toml::value<std::string>(text), key, path, origin);
}

std::string_view line_of(std::string_view text, std::size_t number) {
  for (; number > 1; --number) text.remove_prefix(text.find('\n') + 1);
  return text.substr(0, text.find('\n'));
}

}  // namespace

Entry parse_document(const std::string& text, const std::string& source) {
  const std::string strict = strict_toml(text, source);
  try {
    Entry document = convert(toml::parse(strict), "", "", {source});
    document.place = source;
    return document;
  } catch (const toml::parse_error& error) {
    const std::size_t line = error.source().begin.line;
    std::string description(error.description());
    std::ranges::replace(description, '\n', ' ');
    throw InputError(fmt::format("{}:{}: this is not valid TOML ({}); {}", source, line, description,
                                 typing_advice(line_of(strict, line))));
  }
}

void apply_override(Entry& document, const std::string& assignment) {
  const Origin origin{"--set " + assignment, false};
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos) throw InputError(origin.name + ": write NAME=VALUE, as in run.time=10");
  if (!is_utf8(assignment)) throw InputError(origin.name + ": this is not UTF-8; use a UTF-8 locale, or edit the file");
  std::string path(trimmed(plain_signs(assignment.substr(0, equals))));
  if (path.size() > limits::key_bytes) {
    throw InputError(fmt::format("{}: a key has at most {} characters; shorten it", origin.name, limits::key_bytes));
  }
  if (path.find('.') == std::string::npos && path != "title") {
    const Entry* parameters = document.find("parameters");
    if (parameters == nullptr || parameters->find(path) == nullptr) {
      throw InputError(fmt::format("{}: unknown parameter '{}'; {}", origin.name, path,
                                   suggest(path, parameters != nullptr ? parameters->keys() : Entry().keys())));
    }
    path = "parameters." + path;
  }

  Entry* entry = &document;
  for (std::size_t first = 0; first <= path.size();) {
    const std::size_t dot = std::min(path.find('.', first), path.size());
    const std::string key = path.substr(first, dot - first);
    if (entry->kind != Entry::Kind::table && entry->kind != Entry::Kind::list) {
      throw InputError(fmt::format("{}: {} has no parts; set it as a whole", origin.name, entry->path));
    }
    auto child = std::ranges::find(entry->children, key, &Entry::key);
    if (child == entry->children.end()) {
      // A misspelt species, parameter or position must not quietly add one.
      if (entry->kind == Entry::Kind::list || entry->path == "species" || entry->path == "noise" ||
          entry->path == "parameters") {
        throw InputError(
            fmt::format("{}: {} has no '{}'; {}", origin.name, entry->path, key, suggest(key, entry->keys())));
      }
      child = entry->children.insert(child, convert(toml::table(), key, joined(entry->path, key), origin));
    }
    entry = &*child;
    first = dot + 1;
  }
  const std::string value(trimmed(std::string_view(assignment).substr(equals + 1)));
  *entry = override_value(value, entry->key, entry->path, origin);
}

}  // namespace popfield::inline model
