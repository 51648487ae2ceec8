#include "lattice/model/file/typing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cctype>
#include <utility>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"

namespace popfield::inline model {
namespace {

// The middle dot is left out: it is a decimal point to some and a product to others.
constexpr std::pair<std::string_view, std::string_view> plain_forms[] = {
    {"\u00A0", " "},   {"\u2002", " "},      {"\u2003", " "},     {"\u2007", " "}, {"\u2009", " "}, {"\u202F", " "},
    {"\u3000", " "},   {"\u200B", ""},       {"\u2060", ""},      {"\uFEFF", ""},  {"\u2212", "-"}, {"\u2010", "-"},
    {"\u2011", "-"},   {"\u2013", "-"},      {"×", "*"},          {"\u2217", "*"}, {"÷", "/"},      {"≤", "<="},
    {"≥", ">="},       {"≠", "!="},          {"→", "->"},         {"⟶", "->"},     {"➔", "->"},     {"←", "<-"},
    {"↔", "<->"},      {"⇌", "<->"},         {"⇄", "<->"},        {"⇋", "<->"},    {"⇆", "<->"},    {"⟷", "<->"},
    {"⇔", "<->"},      {"⟺", "<->"},         {"⇒", "->"},         {"⟹", "->"},     {"↦", "->"},     {"⟵", "<-"},
    {"\u2014>", "->"}, {"\u00B5", "\u03BC"}, {"\u2126", "\u03A9"}};
constexpr std::string_view curly_quotes[] = {"“", "”", "„", "‘", "’", "‚", "«", "»"};

bool is_foreign(unsigned char byte) { return byte >= 0x80; }
bool is_bare(unsigned char byte) { return is_foreign(byte) || std::isalnum(byte) != 0 || byte == '_' || byte == '-'; }

/// Of the TOML string that `text` starts with, quotes included. One that is not closed ends with its line.
std::size_t string_length(std::string_view text) {
  const char quote = text[0];
  const bool multiline = text.starts_with(std::string(3, quote));
  const std::string_view mark = text.substr(0, multiline ? 3 : 1);
  for (std::size_t at = mark.size(); at < text.size(); ++at) {
    if (text[at] == '\n' && !multiline) return at;
    if (text[at] == '\\' && quote == '"') {
      ++at;
    } else if (text.substr(at).starts_with(mark)) {
      return multiline ? std::min({text.find_first_not_of(quote, at), at + 5, text.size()}) : at + 1;
    }
  }
  return text.size();
}

/// Removes the UTF-8 sequence that `text` starts with, and gives it as a TOML escape.
std::string take_as_escape(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const int length = std::countl_one(lead);
  unsigned code = lead & (0xFFU >> length);
  for (const unsigned char byte : text.substr(1, length - 1)) code = code << 6 | (byte & 0x3FU);
  text.remove_prefix(std::min<std::size_t>(length, text.size()));
  return fmt::format("\\U{:08X}", code);
}

/// Follows just enough of TOML's grammar to tell keys from values.
class TomlTidier {
 public:
  TomlTidier(std::string source, bool has_lines) : source_(std::move(source)), has_lines_(has_lines) {}

  std::string tidy(std::string_view text) {
    while (!text.empty()) {
      std::size_t length = std::min(text.find_first_of("\"'#"), text.size());
      if (length > 0) {
        add_code(plain_signs(text.substr(0, length)));
      } else if (text[0] == '#') {
        length = std::min(text.find('\n'), text.size());
      } else {
        length = string_length(text);
        add_string(text.substr(0, length));
      }
      text.remove_prefix(length);
    }
    return result_;
  }

 private:
  [[noreturn]] void refuse(const std::string& complaint) const {
    const std::string line = has_lines_ ? fmt::format(":{}", std::ranges::count(result_, '\n') + 1) : "";
    throw InputError(fmt::format("{}{}: {}", source_, line, complaint));
  }

  void add_code(std::string_view code) {
    while (!code.empty()) {
      const auto length = static_cast<std::size_t>(std::ranges::find_if_not(code, is_bare) - code.begin());
      if (length > 0) {
        add_word(code.substr(0, length));
      } else {
        add_mark(code[0]);
      }
      code.remove_prefix(std::max<std::size_t>(length, 1));
    }
  }

  /// toml++ 3.3 has undefined behaviour when it asks whether a letter such as λ is a space. It does so outside strings,
  /// in one that is stuck to a value, and after a backslash.
  void add_string(std::string_view text) {
    if (!in_key_ && std::string_view("=[,\n").find(result_[result_.find_last_not_of(" \t")]) == std::string::npos) {
      refuse("a quote stands inside a value; put the whole text in one pair of quotes");
    }
    name_due_ = false;
    const bool has_escapes = text[0] == '"';
    while (has_escapes && text.substr(0, text.size() - 1).find('\\') != std::string::npos) {
      const std::size_t escaped = text.find('\\') + 1;
      if (is_foreign(text[escaped])) refuse("a backslash stands before a letter; remove or double it");
      const std::size_t next = std::min(text.find_first_not_of(" \t\n", escaped), text.size());
      const std::size_t length = std::max(next, escaped + 1);
      result_ += text.substr(0, length);
      text.remove_prefix(length);
      if (next > escaped && !text.empty() && is_foreign(text[0])) result_ += take_as_escape(text);
    }
    result_ += text;
  }

  void add_word(std::string_view word) {
    name_due_ = false;
    if (std::ranges::none_of(word, is_foreign)) {
      result_ += word;
      return;
    }
    for (const std::string_view quote : curly_quotes) {
      if (word.find(quote) != std::string::npos)
        refuse(fmt::format("{} is a curly quote; type a straight one, \"", quote));
    }
    if (!in_key_) {
      refuse(fmt::format("cannot read '{}'; write a number in plain digits, or put text and expressions in quotes",
                         word.size() <= limits::key_bytes ? word : "..."));
    }
    result_ += fmt::format("\"{}\"", word);
  }

  void start_key() {
    in_key_ = true;
    key_parts_ = 1;
  }

  void add_mark(char mark) {
    const bool blank = mark == ' ' || mark == '\t';
    const bool doubles_header = mark == '[' && open_ == "[" && result_.ends_with('[');
    if (name_due_ && !blank && !doubles_header)
      refuse("a name is missing after '[', as in [species.A] or [[reaction]]");
    if (mark == '[' && in_key_) name_due_ = true;
    if (mark == '{' || (mark == '[' && in_key_ && !doubles_header) || (mark == '.' && in_key_)) ++tables_;
    if (mark == '=' || mark == ',') ++values_;
    if (mark == '.' && in_key_) ++key_parts_;
    if (mark == '[' || mark == '{') open_ += mark;
    if ((mark == ']' || mark == '}') && !open_.empty()) open_.pop_back();
    if (mark == '=' || mark == '}') in_key_ = false;
    if (mark == '{' || (mark == ',' && open_.ends_with('{')) || (mark == '\n' && open_.empty())) start_key();
    if (std::max(open_.size(), key_parts_) > limits::nesting) {
      refuse(fmt::format("brackets and dotted keys nest at most {} deep; close or remove some", limits::nesting));
    }
    if (tables_ > limits::tables || values_ > limits::values) {
      refuse(fmt::format("a model file holds at most {} tables and {} values; shorten it", limits::tables,
                         limits::values));
    }
    result_ += mark;
  }

  std::string source_;
  bool has_lines_;
  std::string result_;
  std::string open_;  ///< The brackets not yet closed.
  bool in_key_ = true;
  bool name_due_ = false;
  std::size_t key_parts_ = 1;
  std::size_t tables_ = 0;
  std::size_t values_ = 0;
};

/// The line with each string and run of digits as one character, " and 0, and with no blanks.
std::string outline_of(std::string_view line) {
  std::string outline;
  while (!line.empty()) {
    const char letter = line[0];
    const bool quote = letter == '"' || letter == '\'';
    line.remove_prefix(quote ? string_length(line) : 1);
    if (std::isdigit(static_cast<unsigned char>(letter)) != 0) {
      if (!outline.ends_with('0')) outline += '0';
    } else if (letter != ' ' && letter != '\t') {
      outline += quote ? '"' : letter;
    }
  }
  return outline;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::string plain_signs(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const auto starts = [&](const auto& form) { return text.starts_with(form.first); };
    const auto* form = is_foreign(text[0]) ? std::ranges::find_if(plain_forms, starts) : std::end(plain_forms);
    const bool found = form != std::end(plain_forms);
    result += found ? form->second : text.substr(0, 1);
    text.remove_prefix(found ? form->first.size() : 1);
  }
  return result;
}

std::string strict_toml(std::string_view text, const std::string& source, bool has_lines) {
  return TomlTidier(source, has_lines).tidy(text);
}

std::string typing_advice(std::string_view line) {
  const std::string outline = outline_of(line) + '\n';
  const auto shows = [&](std::initializer_list<std::string_view> patterns) {
    return std::ranges::any_of(patterns,
                               [&](std::string_view part) { return outline.find(part) != std::string::npos; });
  };
  if (outline.starts_with("```")) return "this is a Markdown fence; remove it, and the one that closes it";
  if (shows({"=0,0", "=-0,0", "=0.0,0"}))
    return "a comma stands in a number; write decimals with a point, as in 0.5, and thousands as in 1000";
  if (shows({"=.0", "=-.0", "[.0", ",.0", "0.\n", "0.,", "0.]", "0.}", "0.e"}))
    return "a decimal point needs a digit on each side, as in 0.5 or 5.0";
  for (const std::string_view quote : curly_quotes) {
    if (line.find(quote) != std::string::npos)
      return fmt::format("{} is a curly quote; type a straight one, \"", quote);
  }
  if (shows({"=0\n"})) return "give each key once, and write a number with no spaces or leading zeros";
  return "write key = value, each key once; text and expressions need quotes";
}

}  // namespace popfield::inline model
