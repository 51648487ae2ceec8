#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "lattice/model/model.hpp"

// The innermost loops of the correlator. They give the same bits on every CPU.
namespace popfield::measure {

void convert_counts(const Count* counts, std::span<double> values);
void widen_floats(std::span<const float> values, double* wide);

/// On each site max(count - taken, 0), or 0 if it has less room than needed.
struct SiteFactor {
  const Count* counts = nullptr;
  std::int32_t taken = 0;
  const std::int32_t* room = nullptr;
  std::int32_t room_needed = 0;
};

/// sums += coefficient * one * other, site by site.
void add_site_products(double coefficient, SiteFactor one, SiteFactor other, std::span<double> sums);

inline constexpr std::size_t rows_at_once = 4;

/// Adds weights[k][r] times row r to row k of `sums`. The rows of both have `width` entries.
void add_weighted_rows(std::span<const std::array<double, rows_at_once>> weights, const double* rows, std::size_t width,
                       double* sums);

}  // namespace popfield::measure
