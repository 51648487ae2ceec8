#pragma once

namespace popfield::inline model {

#ifdef POPFIELD_CHECKED
inline constexpr bool checks_preconditions = true;
#else
inline constexpr bool checks_preconditions = false;
#endif

/// Prints the condition and its place, and aborts.
[[noreturn]] void fail_precondition(const char* condition, const char* file, int line);

}  // namespace popfield::inline model

/// What a caller must see to. A breach is a bug in popfield, never bad input: that throws InputError. The condition is
/// always compiled, but evaluated only with -DPOPFIELD_CHECKED=ON, as in test and sanitizer builds.
#define POPFIELD_EXPECTS(...)                                          \
  do {                                                                 \
    if (::popfield::checks_preconditions && !(__VA_ARGS__))            \
      ::popfield::fail_precondition(#__VA_ARGS__, __FILE__, __LINE__); \
  } while (false)
