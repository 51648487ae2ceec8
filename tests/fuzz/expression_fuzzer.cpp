#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>

#include "lattice/model/base/error.hpp"
#include "lattice/model/expression/expression.hpp"
#include "tests/model/expression/agreement.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer sets the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::optional<popfield::Expression> expression;
  try {
    expression.emplace(std::string(data, data + size));
  } catch (const popfield::InputError&) {
    return 0;  // Bad input may throw this, and nothing else.
  }
  popfield::Dice dice(size);
  const popfield::Trial trial(*expression, 4, dice);
  if (!trial.bounds_hold_the_values()) std::abort();
  if (!trial.vectors_give_the_same_bits()) std::abort();
  if (!trial.substitution_gives_the_same_bits()) std::abort();
  if (!trial.slope_is_the_first_derivative()) std::abort();
  return 0;
}
