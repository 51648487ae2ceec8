#include "lattice/exact/sites/rate_tree.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <optional>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::exact {

std::vector<CountChange> sparse_change(std::span<const int> change) {
  std::vector<CountChange> entries;
  for (std::uint32_t species = 0; species < change.size(); ++species) {
    if (change[species] != 0) entries.push_back({species, change[species]});
  }
  return entries;
}

std::vector<std::uint32_t> species_read_by(const Attempt& attempt, const RateForms& forms, std::size_t species_count) {
  std::vector<std::uint32_t> read;
  const auto* formula = std::get_if<DensityFormula>(&attempt.law);
  if (attempt.meeting) {
    read.push_back(attempt.meeting->own_species);
  } else {
    const MassAction& reactants = formula != nullptr ? formula->reactants : std::get<MassAction>(attempt.law);
    for (const MassAction::Factor& factor : reactants.factors) {
      if (factor.offset == 0) read.push_back(factor.species);
    }
  }
  const std::optional<std::size_t> of_counts = attempt.form.of_counts;
  for (std::uint32_t species = 0; species < species_count && (formula != nullptr || of_counts); ++species) {
    const bool is_named = (formula != nullptr && formula->formula.uses(species)) ||
                          (of_counts && forms.factors[*of_counts].names_species(species));
    if (is_named && std::ranges::count(read, species) == 0) read.push_back(species);
  }
  return read;
}

/// Drafts the nodes from the attempts upwards, and then numbers them from the root down.
class RateTree::Builder {
 public:
  Builder(RateTree& tree, std::span<const Attempt> attempts, const RateForms& forms, bool has_capacity)
      : tree_(tree), room_(static_cast<std::uint32_t>(tree.readers_.size() - 1)) {
    std::map<std::int64_t, std::vector<Term>> by_growth;
    std::vector<Draft> parts;
    for (std::uint32_t index = 0; index < attempts.size(); ++index) {
      const Attempt& attempt = attempts[index];
      const bool needs_room = has_capacity && attempt.kind == Attempt::Kind::local && attempt.own_growth > 0;
      if (needs_room) tree.ample_room_ = std::max(tree.ample_room_, attempt.own_growth);
      if (is_product(attempt)) {
        const auto& law = std::get<MassAction>(attempt.law);
        Term term{{}, index, law.coefficient};
        for (const MassAction::Factor& factor : law.factors) term.factors.push_back(factor_of(factor));
        by_growth[needs_room ? attempt.own_growth : 0].push_back(std::move(term));
      } else {
        parts.push_back({{.first = index}, species_read_by(attempt, forms, room_)});
        if (needs_room) parts.back().reads.push_back(room_);
      }
    }
    if (!parts.empty()) parts = {join(std::move(parts))};
    for (auto& [growth, terms] : by_growth) {
      parts.push_back(arrange(std::move(terms)));
      if (growth == 0) continue;
      parts.back().node.room_needed = static_cast<std::int32_t>(std::min<std::int64_t>(growth, max_count + 1));
      parts.back().reads.push_back(room_);
    }
    number(join(std::move(parts)));
  }

 private:
  /// A factor of fewer rates is cheaper to leave in them.
  static constexpr std::size_t fewest_sharers = 12;

  struct Term {
    std::vector<Factor> factors;
    std::uint32_t attempt = 0;
    double coefficient = 0;
  };

  struct Draft {
    Node node;
    std::vector<std::uint32_t> reads{};  ///< Species, or the room.
    std::vector<Draft> parts{};
  };

  /// One that many terms have, or else one of a term with too many for a Product.
  static std::optional<Factor> factor_to_share(const std::vector<Term>& terms) {
    std::map<Factor, std::size_t> sharers;
    for (const Term& term : terms) {
      for (const Factor& factor : term.factors) ++sharers[factor];
    }
    // The lowest offset of a species comes first. So a sum is negative only below a factor that is 0.
    const auto most = std::ranges::max_element(sharers, {}, [](const auto& entry) { return entry.second; });
    if (most != sharers.end() && most->second >= fewest_sharers) return most->first;
    const auto longer = std::ranges::find_if(terms, [](const Term& term) { return term.factors.size() > 2; });
    return longer == terms.end() ? std::nullopt : std::optional(longer->factors.front());
  }

  Draft arrange(std::vector<Term> terms) {
    std::vector<Draft> parts;
    while (const std::optional<Factor> shared = factor_to_share(terms)) {
      std::vector<Term> sharers, others;
      for (Term& term : terms) (std::erase(term.factors, *shared) > 0 ? sharers : others).push_back(std::move(term));
      terms = std::move(others);
      Draft part = arrange(std::move(sharers));
      if (!part.node.shared.is_one()) part = {{.kind = Kind::sum}, {}, {std::move(part)}};
      part.node.shared = *shared;
      part.reads.push_back(shared->species);
      parts.push_back(std::move(part));
    }
    // Rates of one species come to lie in one block.
    std::ranges::stable_sort(terms, {}, &Term::factors);
    for (std::size_t first = 0; first < terms.size(); first += width)
      parts.push_back(block_of(std::span(terms).subspan(first, std::min(width, terms.size() - first))));
    return join(std::move(parts));
  }

  Draft block_of(std::span<const Term> terms) {
    Draft draft{{.kind = Kind::products, .first = static_cast<std::uint32_t>(tree_.blocks_.size())}};
    Block& block = tree_.blocks_.emplace_back();
    std::array<double, width>& unscaled = tree_.unscaled_.emplace_back();
    for (std::size_t index = 0; index < terms.size(); ++index) {
      const Term& term = terms[index];
      const auto factor = [&](std::size_t place) {
        return place < term.factors.size() ? term.factors[place] : Factor();
      };
      block[index] = {term.coefficient, factor(0), factor(1), term.attempt};
      unscaled[index] = term.coefficient;
      for (const Factor& one : term.factors) draft.reads.push_back(one.species);
    }
    return draft;
  }

  /// Puts all parts at the same depth, so that the walk down is easy to predict.
  static Draft join(std::vector<Draft> parts) {
    while (parts.size() > 1) {
      std::vector<Draft> sums((parts.size() + width - 1) / width, Draft{{.kind = Kind::sum}});
      for (std::size_t index = 0; index < parts.size(); ++index)
        sums[index * sums.size() / parts.size()].parts.push_back(std::move(parts[index]));
      parts = std::move(sums);
    }
    return std::move(parts.front());
  }

  void number(const Draft& top) {
    std::vector<const Draft*> drafts{&top};
    std::vector<std::uint32_t> parents{root};
    for (std::uint32_t index = 0; index < drafts.size(); ++index) {
      const Draft* draft = drafts[index];
      tree_.nodes_.push_back(draft != nullptr ? draft->node : Node());
      if (draft == nullptr) continue;
      tree_.all_nodes_.push_back(index);
      for (const std::uint32_t read : draft->reads) {
        for (std::uint32_t node = index; node != root; node = parents[node]) tree_.readers_[read].push_back(node);
        tree_.readers_[read].push_back(root);
      }
      if (draft->node.kind != Kind::sum) continue;
      tree_.nodes_.back().first = static_cast<std::uint32_t>(drafts.size());
      for (std::size_t part = 0; part < width; ++part)
        drafts.push_back(part < draft->parts.size() ? &draft->parts[part] : nullptr);
      parents.resize(drafts.size(), index);
    }
    std::ranges::reverse(tree_.all_nodes_);
    for (std::vector<std::uint32_t>& nodes : tree_.readers_) {
      std::ranges::sort(nodes, std::greater());
      nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    }
  }

  RateTree& tree_;
  std::uint32_t room_;  ///< Its number among the species.
};

RateTree::RateTree(std::span<const Attempt> attempts, const RateForms& forms, std::size_t species_count,
                   bool has_capacity)
    : readers_(species_count + 1) {
  POPFIELD_EXPECTS(!attempts.empty());
  const Builder builder(*this, attempts, forms, has_capacity);
}

bool RateTree::is_product(const Attempt& attempt) {
  const auto* law = std::get_if<MassAction>(&attempt.law);
  return law != nullptr && law->factors.size() <= 4 && !attempt.meeting && !attempt.form.of_counts;
}

void RateTree::set_scales(std::span<const double> scales) {
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    for (std::size_t index = 0; index < width; ++index) {
      Product& product = blocks_[block][index];
      product.coefficient = unscaled_[block][index] * scales[product.attempt];
    }
  }
}

std::uint32_t RateTree::first_part(Row row) { return part_at(row, 0); }

}  // namespace popfield::exact
