#include <cstdint>
#include <cstdlib>
#include <string>

#include "lattice/model/error.hpp"
#include "lattice/model/file/equation.hpp"
#include "lattice/model/model_file.hpp"

namespace {

/// Bad input may throw InputError, and nothing else.
template <typename Read>
bool is_accepted(const Read& read) {
  try {
    read();
    return true;
  } catch (const popfield::InputError&) {
    return false;
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer sets the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(data, data + size);
  is_accepted([&] { popfield::parse_equation(text); });
  std::string stored;
  if (!is_accepted([&] { stored = popfield::parse_model(text).text; })) return 0;
  // A run file keeps this text, and cannot be opened unless it reads back.
  if (!is_accepted([&] { popfield::parse_model(stored); })) std::abort();
  return 0;
}
