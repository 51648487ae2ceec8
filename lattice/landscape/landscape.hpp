#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "lattice/model/expression/interval.hpp"
#include "lattice/model/model.hpp"
#include "lattice/random/streams.hpp"

namespace popfield::inline landscape {

/// A model's fields and mask in one replica. It keeps nothing by site: each call reads or draws what it needs, piece by
/// piece. What a site gets does not depend on the box asked for. Nothing here is collective.
///
/// A box may run past the lattice. Along a periodic axis it wraps round; beyond a wall it takes the nearest site.
/// Results are in the box's row-major order.
class Landscape {
 public:
  /// It starts as replica 0, of seed 0 if the model has none. Throws InputError if an array cannot be opened.
  explicit Landscape(const Model& model);
  ~Landscape();
  Landscape(Landscape&& other) noexcept;

  /// Whether `start` changes what an expression gives.
  bool differs_by_replica(const Expression& expression) const;
  void start(const Seed& seed);

  /// Of an expression that names fields and coordinates alone. It is worked out in double precision.
  void evaluate(const Expression& of_site, const Box& box, std::span<double> values) const;
  void evaluate(const Expression& of_site, const Box& box, std::span<float> values) const;

  /// 1 for each site that the mask leaves open, and 0 for those where it is 0 or NaN.
  std::vector<std::uint8_t> open_sites(const Box& box) const;

 private:
  struct Sources;
  std::unique_ptr<Sources> sources_;
};

}  // namespace popfield::inline landscape
