#pragma once

#include <cstddef>

#include "lattice/model/expression/operation.hpp"

namespace popfield::inline model::algebra {

/// The number of values that a kernel works on at once: a multiple of every vector's width.
inline constexpr std::size_t block_length = 64;

/// Does `apply` for a block of each operand, to the same bits; only a NaN may come out as another NaN.
void apply_to_block(Operation operation, const double* a, const double* b, const double* c, double* results);

}  // namespace popfield::inline model::algebra
