#include "tests/support/master_equation.hpp"

#include <cmath>
#include <functional>
#include <numeric>

#include "lattice/model/expression/formula.hpp"

namespace popfield::testing {
namespace {

using Emit = std::function<void(const Configuration&, double)>;

class Transitions {
 public:
  explicit Transitions(const Model& model) : model_(model), box_(model.lattice.box()), sites_(box_.sites()) {}

  void from(const Configuration& state, const Emit& emit_any) const {
    const Emit emit = [&](const Configuration& next, double rate) {
      for (Index site = 0; site < sites_; ++site) {
        if (room(next, site) < 0) return;
      }
      emit_any(next, rate);
    };
    for (Index site = 0; site < sites_; ++site) {
      for (std::size_t species = 0; species < model_.species.size(); ++species) hops(state, site, species, emit);
      for (const Reaction& reaction : model_.reactions)
        reaction.pair ? pairs(state, site, reaction, emit) : on_site(state, site, reaction, emit);
    }
  }

 private:
  static constexpr Index blocked = -1;
  static constexpr Index outside = -2;

  std::size_t at(std::size_t species, Index site) const { return species * sites_ + site; }

  Index room(const Configuration& state, Index site) const {
    Index left = model_.lattice.capacity.value_or(max_count);
    for (std::size_t species = 0; species < model_.species.size(); ++species) left -= state[at(species, site)];
    return left;
  }

  /// Offsets with their chances, neither folded nor merged.
  const std::vector<std::pair<Point, double>>& kernel(const Range& range) const {
    std::vector<std::pair<Point, double>>& weights = kernels_[&range];
    if (!weights.empty()) return weights;
    Box offsets;
    for (int axis = 0; axis < model_.lattice.dimensions(); ++axis) {
      offsets.lower[axis] = -12;
      offsets.upper[axis] = 13;
    }
    double total = 0;
    offsets.for_each([&](const Point& offset) {
      const double distance = std::sqrt(std::inner_product(offset.begin(), offset.end(), offset.begin(), 0.0));
      const double scaled = distance / range.width;
      const std::array<double, 4> shapes{std::exp(-scaled * scaled / 2), std::exp(-scaled), scaled <= 1 ? 1.0 : 0,
                                         distance == 1 ? 1.0 : 0};
      const double weight = shapes[static_cast<int>(range.kernel)];
      if (weight > 1e-7) weights.emplace_back(offset, weight);
      total += weight;
    });
    for (auto& entry : weights) entry.second /= total;
    return weights;
  }

  void pairs(const Configuration& state, Index site, const Reaction& reaction, const Emit& emit) const {
    const Pair& pair = *reaction.pair;
    if (state[at(pair.actor, site)] == 0) return;
    std::map<Index, double> targets;
    for (const auto& [offset, chance] : kernel(pair.range)) targets[displaced(site, offset)] += chance;
    for (const auto& [target, chance] : targets) {
      if (target == blocked || (target == outside && pair.partner)) continue;
      Configuration next = state;
      double rate = std::get<ConstantRate>(reaction.law).rate * chance * next[at(pair.actor, site)]--;
      if (pair.partner) {
        if (next[at(*pair.partner, target)] == 0) continue;
        rate *= next[at(*pair.partner, target)]-- / model_.lattice.volume;
      } else if (target != outside && room(state, target) == 0) {
        continue;
      }
      for (std::size_t species = 0; species < model_.species.size(); ++species) {
        next[at(species, site)] += pair.actor_products[species];
        if (target != outside) next[at(species, target)] += pair.partner_products[species];
      }
      emit(next, rate);
    }
  }

  Index displaced(Index site, const Point& offset) const {
    Point point = box_.point_at(site);
    bool lost = false;
    for (int axis = 0; axis < model_.lattice.dimensions(); ++axis) {
      const Index length = box_.length(axis);
      point[axis] += offset[axis];
      if (point[axis] >= 0 && point[axis] < length) continue;
      if (model_.lattice.boundary[axis] == Boundary::reflecting) return blocked;
      lost = lost || model_.lattice.boundary[axis] == Boundary::absorbing;
      point[axis] = (point[axis] % length + length) % length;
    }
    return lost ? outside : box_.index_of(point);
  }

  std::vector<Point> neighbours() const {
    std::vector<Point> offsets;
    for (int axis = 0; axis < model_.lattice.dimensions(); ++axis) {
      offsets.emplace_back()[axis] = -1;
      offsets.emplace_back()[axis] = 1;
    }
    return offsets;
  }

  void hops(const Configuration& state, Index site, std::size_t species, const Emit& emit) const {
    for (const Point& offset : neighbours()) {
      const Index target = displaced(site, offset);
      if (target == blocked || state[at(species, site)] == 0) continue;
      Configuration next = state;
      --next[at(species, site)];
      if (target != outside) ++next[at(species, target)];
      emit(next, model_.species[species].hop * state[at(species, site)]);
    }
  }

  void on_site(const Configuration& state, Index site, const Reaction& reaction, const Emit& emit) const {
    const double volume = model_.lattice.volume;
    const auto* formula = std::get_if<PropensityFormula>(&reaction.law);
    double rate = formula != nullptr ? 0 : std::get<ConstantRate>(reaction.law).rate * volume;
    Configuration next = state;
    for (std::size_t species = 0; species < model_.species.size(); ++species) {
      Count& count = next[at(species, site)];
      for (int taken = 0; taken < reaction.reactants[species]; ++taken) {
        if (count == 0) return;
        rate *= count-- / volume;
      }
      count += reaction.products[species];
    }
    if (formula != nullptr) {
      std::vector<double> densities(model_.species.size());
      for (std::size_t species = 0; species < densities.size(); ++species)
        densities[species] = state[at(species, site)] / volume;
      formulas_.try_emplace(&reaction, formula->expression, model_.species_names());
      rate = volume * formulas_.at(&reaction)(densities);
    }
    emit(next, rate);
  }

  const Model& model_;
  Box box_;
  Index sites_;
  mutable std::map<const Range*, std::vector<std::pair<Point, double>>> kernels_;
  mutable std::map<const Reaction*, Formula> formulas_;
};

}  // namespace

std::map<Configuration, double> solve_master_equation(const Model& model, const Configuration& start, double time,
                                                      Count most_particles) {
  struct Edge {
    std::size_t from, to;
    double rate;
  };
  std::vector<Configuration> states{start};
  std::map<Configuration, std::size_t> numbers{{start, 0}};
  std::vector<Edge> edges;
  std::vector<double> exit_rates;
  const Transitions transitions(model);
  for (std::size_t from = 0; from < states.size(); ++from) {
    exit_rates.push_back(0);
    transitions.from(Configuration(states[from]), [&](const Configuration& next, double rate) {
      if (rate <= 0) return;
      exit_rates[from] += rate;
      if (std::accumulate(next.begin(), next.end(), Count{0}) > most_particles) return;
      const auto [entry, is_new] = numbers.emplace(next, states.size());
      if (is_new) states.push_back(next);
      edges.push_back({from, entry->second, rate});
    });
  }

  const double clock = 1 + *std::ranges::max_element(exit_rates);
  const double mean_ticks = clock * time;
  std::vector<double> now(states.size());
  std::vector<double> result(states.size());
  now[0] = 1;
  for (int ticks = 0; ticks < mean_ticks + 10 * std::sqrt(mean_ticks) + 20; ++ticks) {
    const double weight = std::exp(ticks * std::log(mean_ticks) - mean_ticks - std::lgamma(ticks + 1));
    std::vector<double> next(states.size());
    for (std::size_t state = 0; state < states.size(); ++state) {
      result[state] += weight * now[state];
      next[state] = now[state] * (1 - exit_rates[state] / clock);
    }
    for (const Edge& edge : edges) next[edge.to] += now[edge.from] * edge.rate / clock;
    now = std::move(next);
  }
  std::map<Configuration, double> probabilities;
  for (const auto& [state, number] : numbers) probabilities[state] = result[number];
  return probabilities;
}

std::vector<double> mean_rates_of_change(const Model& model, const Configuration& state) {
  std::vector<double> drift(state.size());
  Transitions(model).from(state, [&](const Configuration& next, double rate) {
    if (rate <= 0) return;
    for (std::size_t index = 0; index < state.size(); ++index) {
      drift[index] += rate * (static_cast<double>(next[index]) - state[index]);
    }
  });
  return drift;
}

}  // namespace popfield::testing
