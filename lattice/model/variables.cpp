#include "lattice/model/variables.hpp"

#include <algorithm>

#include "lattice/model/base/precondition.hpp"

namespace popfield::inline model {

std::string coordinate_name(int axis) { return "(" + axis_name(axis) + ")"; }

std::string axis_name(int axis) { return axis < 3 ? std::string(1, "xyz"[axis]) : "x" + std::to_string(axis + 1); }

Variables::Variables(const Model& model)
    : names_(model.species_names()),
      first_noise_(names_.size()),
      first_field_(first_noise_ + model.noises.size()),
      first_lever_(first_field_ + model.fields.size()),
      time_(first_lever_ + model.levers.size()) {
  for (const Noise& one : model.noises) names_.push_back(one.name);
  for (const SiteField& one : model.fields) names_.push_back(one.name);
  names_.insert(names_.end(), model.levers.begin(), model.levers.end());
  names_.emplace_back(time_name);
  for (int axis = 0; axis < model.lattice.dimensions(); ++axis) names_.push_back(coordinate_name(axis));
}

Dependence Variables::dependence_of(const Expression& expression) const {
  Dependence found;
  for (const std::string& name : expression.names()) {
    const auto index = static_cast<std::size_t>(std::ranges::find(names_, name) - names_.begin());
    POPFIELD_EXPECTS(index < size());
    if (index < first_noise_) {
      found.on_counts = true;
    } else if (index < first_field_) {
      found.on_noise = true;
    } else if (index < first_lever_ || index > time_) {
      found.on_site = true;
    } else if (index < time_) {
      found.on_levers = true;
    } else {
      found.on_time = true;
    }
  }
  return found;
}

std::vector<double> first_lever_values(const Model& model) {
  std::vector<double> values;
  values.reserve(model.levers.size());
  for (const std::string& name : model.levers) values.push_back(model.parameters.at(name));
  return values;
}

}  // namespace popfield::inline model
