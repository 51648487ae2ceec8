#include "lattice/model/reaction_keys.hpp"

#include "lattice/model/file/directions.hpp"
#include "lattice/model/file/model_spec.hpp"

namespace popfield::inline model {

std::vector<std::string> reaction_keys(const Model& model) {
  std::vector<std::string> keys;
  if (const Entry* written = model.spec ? model.spec->document.find("reaction") : nullptr) {
    for (const Entry& reaction : written->children)
      keys.insert(keys.end(), lists_two_directions(reaction) ? 2 : 1, reaction.path);
  }
  if (keys.size() == model.reactions.size()) return keys;
  // A caller has added or removed some, so only their positions are left to go by.
  keys.clear();
  for (std::size_t number = 1; number <= model.reactions.size(); ++number)
    keys.push_back("reaction." + std::to_string(number));
  return keys;
}

}  // namespace popfield::inline model
