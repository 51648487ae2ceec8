#pragma once

#include "analysis/measure/waves/spectra/spectrum.hpp"
#include "analysis/measure/waves/spectra/welch.hpp"

// Long waves stand in for the totals only if the totals' own records bear that out.
namespace popfield::measure {

/// Whether the power of the totals, in each of a few broad bands, is what `limit` says, within their noise. It takes
/// Welch's spectrum of as few as four segments, so it also checks runs that are too short to report one.
bool totals_bear_out(const Spectrum& limit, const Stretches& totals);

/// Adds the frequencies of `own` that lie above those of `limit`, if both have the same channels. Returns how many.
std::size_t append_higher_frequencies(Spectrum& limit, const Spectrum& own);

}  // namespace popfield::measure
