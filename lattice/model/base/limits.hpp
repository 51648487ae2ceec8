#pragma once

#include <cstddef>

// What a model file may hold. docs/model-file.md states the same numbers.
namespace popfield::inline model::limits {

inline constexpr std::size_t file_bytes = std::size_t{4} << 20;
inline constexpr std::size_t tables = 30'000;
inline constexpr std::size_t values = 200'000;
inline constexpr std::size_t nesting = 16;  ///< Of brackets, and of the parts of a dotted key.
inline constexpr std::size_t key_bytes = 256;
inline constexpr std::size_t species = 1000;
inline constexpr std::size_t noises = 100;
inline constexpr std::size_t fields = 100;
inline constexpr std::size_t events = 1000;
inline constexpr std::size_t reactions = 5000;
inline constexpr int reaction_order = 1000;
inline constexpr std::size_t parameters = 10'000;
inline constexpr std::size_t parameter_chain = 200;
inline constexpr std::size_t placements = 10'000;        ///< Of one species.
inline constexpr std::size_t expression_bytes = 10'000;  ///< Of an equation too.
inline constexpr int expression_depth = 100;
inline constexpr std::size_t expression_parts = 20'000;  ///< With its abbreviations written out.

}  // namespace popfield::inline model::limits
