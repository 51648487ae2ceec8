#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "lattice/landscape/site_array.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline landscape {

struct FullSurvey;

/// Whether its values come from a file.
inline bool is_array(const SiteField& field) { return !std::holds_alternative<Disorder>(field.source); }

/// The model's library, or else one that reads .npy and text files beside the model's file.
std::shared_ptr<const ArrayLibrary> library_of(const Model& model);

}  // namespace popfield::inline landscape

/// Opens each array once, and keeps what has been found out about the arrays. All edits of a model share it.
class popfield::model::ArrayLibrary {
 public:
  /// Gives an array of the lattice's shape, or throws InputError.
  using Open = std::function<std::shared_ptr<const SiteArray>(const SiteField&, const Model&)>;

  explicit ArrayLibrary(Open open) : open_(std::move(open)) {}

  std::shared_ptr<const SiteArray> array(const SiteField& field, const Model& model) const;

  /// The latest few, which survey.cpp keeps here.
  std::vector<std::shared_ptr<const FullSurvey>>& surveys() const { return surveys_; }

  /// The warnings of each model that has passed `check_sites`, which keeps them here.
  std::map<std::string, std::vector<std::string>>& verdicts() const { return verdicts_; }

 private:
  Open open_;
  mutable std::map<std::pair<std::string, std::vector<Index>>, std::shared_ptr<const SiteArray>> arrays_;
  mutable std::vector<std::shared_ptr<const FullSurvey>> surveys_;
  mutable std::map<std::string, std::vector<std::string>> verdicts_;
};
