#include "tests/support/master_equation.hpp"

#include <cmath>
#include <functional>
#include <numeric>

namespace popfield::testing {
namespace {

using Emit = std::function<void(const Configuration&, double)>;

class Transitions {
 public:
  explicit Transitions(const Model& model) : model_(model), box_(model.lattice.box()), sites_(box_.sites()) {}

  void from(const Configuration& state, const Emit& emit) const {
    for (Index site = 0; site < sites_; ++site) {
      for (std::size_t species = 0; species < model_.species.size(); ++species) hops(state, site, species, emit);
      for (const Reaction& reaction : model_.reactions) on_site(state, site, reaction, emit);
    }
  }

 private:
  static constexpr Index blocked = -1;
  static constexpr Index outside = -2;

  std::size_t at(std::size_t species, Index site) const { return species * sites_ + site; }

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
    double rate = reaction.rate * volume;
    Configuration next = state;
    for (std::size_t species = 0; species < model_.species.size(); ++species) {
      Count& count = next[at(species, site)];
      for (int taken = 0; taken < reaction.reactants[species]; ++taken) {
        if (count == 0) return;
        rate *= count-- / volume;
      }
      count += reaction.products[species];
    }
    emit(next, rate);
  }

  const Model& model_;
  Box box_;
  Index sites_;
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

}  // namespace popfield::testing
