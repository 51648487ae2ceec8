#include "analysis/theory/start.hpp"

#include <algorithm>

#include "lattice/landscape/survey.hpp"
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

Vector mean_start_of(const Model& model) {
  if (model.lattice.mask || std::ranges::any_of(model.species, has_profile)) return survey_of(model).mean_start;
  Vector start(model.species.size());
  for (std::size_t a = 0; a < start.size(); ++a) start[a] = model.initial_density(a);
  return start;
}

bool has_profile(const Species& species) {
  return std::ranges::any_of(species.initial, [](const Placement& entry) { return entry.profile.has_value(); });
}

bool draws_its_totals(const Model& model) {
  for (const Species& species : model.species) {
    for (const Placement& entry : species.initial) {
      if (entry.profile ? !entry.profile->is_exact : !entry.count && entry.density > 0) return true;
    }
  }
  return false;
}

}  // namespace popfield::theory
