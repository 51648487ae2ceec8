#include "lattice/model/forbidden_reactions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "lattice/model/expression/formula.hpp"

namespace popfield::inline model {
namespace {

std::int64_t particles_in(const std::vector<int>& counts) {
  return std::accumulate(counts.begin(), counts.end(), std::int64_t{0});
}

/// A propensity on the sites that hold its reactants and some bystanders.
class Bystanders {
 public:
  Bystanders(const PropensityFormula& law, const Reaction& reaction, const Model& model)
      : formula_(law.expression, model.species_names()),
        volume_(model.lattice.volume),
        counts_(reaction.reactants.begin(), reaction.reactants.end()) {
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      if (formula_.uses(species)) named_.push_back(species);
    }
  }

  /// Whether it is certain that no choice of up to `room` of them lets the reaction fire.
  bool none_helps(std::int64_t room) {
    std::vector<Interval> box(counts_.size());
    for (const std::size_t species : named_)
      box[species] = {counts_[species] / volume_, (counts_[species] + static_cast<double>(room)) / volume_};
    const Interval values = formula_.bounds(box);
    return (values.upper <= 0 && !values.may_be_nan) || !search(0, room);
  }

  /// Whether it fires on some more crowded site, so that it is the capacity that forbids it, and no parameter of 0.
  bool a_crowd_helps() const {
    for (std::int64_t crowd = 1; crowd <= max_count; crowd *= 2) {
      std::vector<double> all = counts_;
      for (const std::size_t species : named_) {
        std::vector<double> one = counts_;
        one[species] += static_cast<double>(crowd);
        all[species] = one[species];
        if (value_at(one) > 0) return true;
      }
      if (value_at(all) > 0) return true;
    }
    return false;
  }

 private:
  double value_at(std::vector<double> counts) const {
    for (double& count : counts) count /= volume_;
    return formula_(counts);
  }

  /// Adds species from `first` on. True if the reaction may fire, or there are too many states to tell.
  bool search(std::size_t first, std::int64_t room) {
    --states_left_;
    if (states_left_ < 0 || !(value_at(counts_) <= 0)) return true;
    for (std::size_t place = first; place < named_.size(); ++place) {
      double& count = counts_[named_[place]];
      const double before = count;
      bool found = false;
      for (std::int64_t added = 1; added <= room && !found; ++added) {
        count = before + static_cast<double>(added);
        found = search(place + 1, room - added);
      }
      count = before;
      if (found) return true;
    }
    return false;
  }

  Formula formula_;
  double volume_;
  std::vector<double> counts_;
  std::vector<std::size_t> named_;
  int states_left_ = 20'000;
};

bool products_fit(const Pair& pair, const Lattice& lattice, std::int64_t capacity) {
  const bool may_leave = !pair.partner && lattice.has(Boundary::absorbing);
  return particles_in(pair.actor_products) <= capacity &&
         (may_leave || particles_in(pair.partner_products) <= capacity);
}

}  // namespace

std::optional<std::string> why_capacity_forbids(const Reaction& reaction, const Model& model) {
  if (!model.lattice.capacity) return std::nullopt;
  const std::int64_t capacity = *model.lattice.capacity;
  const std::string& equation = reaction.equation;
  if (reaction.pair) {
    if (products_fit(*reaction.pair, model.lattice, capacity)) return std::nullopt;
    return fmt::format("the products of \"{}\" do not fit on their sites; raise the capacity", equation);
  }
  const char* remedy = model.lattice.well_mixed() ? "raise the capacity" : "give it a range";
  const std::int64_t reactants = particles_in(reaction.reactants);
  const std::int64_t products = particles_in(reaction.products);
  if (std::max(reactants, products) > capacity) {
    return fmt::format("the {} of \"{}\" do not fit on one site; {}", reactants > capacity ? "reactants" : "products",
                       equation, remedy);
  }
  const auto* formula = std::get_if<PropensityFormula>(&reaction.law);
  if (formula == nullptr) return std::nullopt;
  Bystanders bystanders(*formula, reaction, model);
  if (!bystanders.none_helps(capacity - std::max(reactants, products)) || !bystanders.a_crowd_helps())
    return std::nullopt;
  return fmt::format("\"{}\" needs more particles than fit on its own site for {} to be above 0; {}{}", equation,
                     formula->text, remedy, model.lattice.well_mixed() ? "" : " and a rate");
}

}  // namespace popfield::inline model
