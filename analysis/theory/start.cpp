#include "analysis/theory/start.hpp"

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {

Model started_at(const Model& model, const std::vector<Vector>& starts) {
  Model started = model;
  if (starts.empty()) return started;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    double sum = 0;
    for (const Vector& start : starts) {
      POPFIELD_EXPECTS(start.size() == model.species.size());
      sum += start[a];
    }
    Placement even;
    even.box = model.lattice.box();
    even.density = sum / static_cast<double>(starts.size());
    started.species[a].initial = {even};
  }
  return started;
}

bool draws_its_totals(const Model& model) {
  for (const Species& species : model.species) {
    for (const Placement& entry : species.initial) {
      if (!entry.count && entry.density > 0) return true;
    }
  }
  return false;
}

}  // namespace popfield::theory
