#pragma once

#include <span>
#include <string>

#include "lattice/model/base/box.hpp"
#include "lattice/model/expression/interval.hpp"
#include "lattice/model/parts/site_field.hpp"
#include "lattice/random/streams.hpp"

namespace popfield::inline landscape {

/// It follows from the field's name, so that adding another field or changing their order changes nothing.
RandomKey disorder_key(const Disorder& disorder, const std::string& name, const Seed& seed);

/// The values on a box of the lattice `whole`, with the same bits on every CPU.
void draw_disorder(const Disorder& disorder, RandomKey key, const Box& whole, const Box& box, std::span<double> values);

/// Up to 8 standard deviations of the Gaussian behind it.
Interval disorder_range(const Disorder& disorder);

}  // namespace popfield::inline landscape
