#include "lattice/model/file/encoding.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>

#include "lattice/model/base/error.hpp"

namespace popfield::inline model {
namespace {

using namespace std::string_view_literals;

/// Nothing if the bytes are not valid in the encoding `from`.
std::optional<std::string> recoded(std::string_view bytes, const char* from, const char* to = "UTF-8") {
  iconv_t opened = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw InputError(fmt::format("this system cannot read {} text; save the model as UTF-8", from));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string input(bytes);
  std::string output(4 * input.size(), '\0');
  char* read = input.data();
  char* write = output.data();
  std::size_t unread = input.size();
  std::size_t room = output.size();
  if (iconv(converter.get(), &read, &unread, &write, &room) != 0) return std::nullopt;
  output.resize(output.size() - room);
  return output;
}

/// By its byte-order mark, or by the zero bytes of a first letter that is ASCII. Null for an 8-bit encoding.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 4) return nullptr;
  if (bytes.substr(2, 2) == "\0\0"sv && bytes[0] != 0) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == 0) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == 0) return "UTF-16BE";
  return nullptr;
}

bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
}

/// Whether all that is not ASCII follows a # that is surely outside quotes.
bool foreign_only_in_comment(std::string_view line) {
  const std::string_view code = line.substr(0, line.find('#'));
  return is_ascii(code) && std::ranges::count(code, '"') % 2 == 0 && code.find_first_of("'\\") == std::string::npos;
}

}  // namespace

bool is_utf8(std::string_view text) { return is_ascii(text) || recoded(text, "UTF-8", "UTF-32LE"); }

std::string decode_text(const std::string& bytes, const std::string& source, std::vector<std::string>& warnings) {
  const char* wide = wide_encoding(bytes);
  const std::optional<std::string> narrow = wide != nullptr ? recoded(bytes, wide) : bytes;
  if (!narrow || narrow->find('\0') != std::string::npos) {
    throw InputError(source + ": this is not a text file, or it is damaged; save the model as plain text in UTF-8");
  }
  std::string_view rest = *narrow;
  while (rest.starts_with("\uFEFF")) rest.remove_prefix(3);
  const bool valid = is_utf8(rest);
  bool warned = false;
  std::string text;
  for (int number = 1; !rest.empty(); ++number) {
    const std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
    rest.remove_prefix(line.size());
    if (valid || is_utf8(line)) {
      text += line;
    } else {
      const std::optional<std::string> guess = recoded(line, "WINDOWS-1252");
      if (!guess) {
        throw InputError(
            fmt::format("{}:{}: this is neither UTF-8 nor Windows-1252; save the file as UTF-8", source, number));
      }
      if (!warned && !foreign_only_in_comment(line)) {
        warnings.push_back(fmt::format(
            "{}:{}: this is not UTF-8, and was read as Windows-1252; if its letters come out wrong, save it as UTF-8",
            source, number));
        warned = true;
      }
      text += *guess;
    }
    if (rest.empty()) break;
    text += '\n';
    rest.remove_prefix(rest.starts_with("\r\n") ? 2 : 1);
  }
  return text;
}

}  // namespace popfield::inline model
