#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// The equal-time fluctuations of the linear-noise approximation, about the state that `derive` reports.
class StructureFactor {
 public:
  struct Parts;
  explicit StructureFactor(std::shared_ptr<const Parts> parts);

  /// Of mean field, by the model's species.
  const Vector& density() const;

  /// volume (diag(phi) + X_k) as [a][b], in counts. Empty if the mode is not damped.
  std::optional<std::vector<Vector>> at(const Vector& k) const;

 private:
  std::shared_ptr<const Parts> parts_;
};

struct NoStructureFactor {
  std::string reason;  ///< A clause, such as "the fixed point is empty".
};

std::variant<StructureFactor, NoStructureFactor> structure_factor_of(const Model& model);

}  // namespace popfield::theory
