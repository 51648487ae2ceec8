#include "tests/support/master_equation.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <tuple>

#include "lattice/landscape/landscape.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::testing {
namespace {

/// A number times two functions of the time, of which the first in the list is 1.
struct Rate {
  double fixed = 1;
  std::size_t curve = 0, second_curve = 0;

  double at(const std::vector<double>& curves) const { return fixed * curves[curve] * curves[second_curve]; }
};

using Emit = std::function<void(const Configuration&, const Rate&)>;

/// A hop or a pair reaction.
struct TwoSiteRule {
  Expression rate = Expression::constant(0);
  std::size_t actor = 0;
  std::optional<int> partner;
  std::vector<int> actor_products, partner_products;
  std::vector<std::pair<Point, double>> offsets;  ///< With their weights, neither folded nor merged.
};

/// A state is a Configuration, followed by 0 or 1 for each telegraph.
class Transitions {
 public:
  explicit Transitions(const Model& model)
      : model_(model),
        box_(model.lattice.box()),
        sites_(box_.sites()),
        species_(model.species.size()),
        variables_(model),
        points_(sites_, std::vector<double>(variables_.size())),
        curves_{[](double) { return 1.0; }} {
    const Landscape landscape(model);
    open_ = landscape.open_sites(box_);
    std::vector<double> values(sites_);
    for (std::size_t field = 0; field < model.fields.size(); ++field) {
      landscape.evaluate(Expression::named(model.fields[field].name), box_, values);
      for (Index site = 0; site < sites_; ++site) points_[site][variables_.field(field)] = values[site];
    }
    for (Index site = 0; site < sites_; ++site) {
      for (int axis = 0; axis < model.lattice.dimensions(); ++axis)
        points_[site][variables_.coordinate(axis)] = static_cast<double>(box_.point_at(site)[axis]);
    }
    for (std::size_t species = 0; species < species_; ++species) add_hops(species);
    for (const Reaction& reaction : model.reactions) {
      rates_.push_back(rate_of(reaction));
      if (const std::optional<Pair>& pair = reaction.pair) {
        rules_.push_back({rates_.back(), static_cast<std::size_t>(pair->actor), pair->partner, pair->actor_products,
                          pair->partner_products, kernel(pair->range)});
      }
    }
  }

  void from(const Configuration& state, const Emit& emit_any) {
    const Emit emit = [&](const Configuration& next, const Rate& rate) {
      for (Index site = 0; site < sites_; ++site) {
        if (room(next, site) < 0) return;
      }
      if (rate.fixed > 0) emit_any(next, rate);
    };
    for (Index site = 0; site < sites_; ++site) {
      if (open_[site] == 0) continue;
      for (const TwoSiteRule& rule : rules_) {
        as_actor(state, site, rule, emit);
        from_outside(state, site, rule, emit);
      }
      for (std::size_t index = 0; index < rates_.size(); ++index) {
        if (!model_.reactions[index].pair) on_site(state, site, index, emit);
      }
    }
    for (std::size_t noise = 0; noise < model_.noises.size(); ++noise) {
      Configuration next = state;
      Count& is_on = next[at(species_, 0) + noise];
      const double rate = model_.noises[noise].rates[is_on];
      is_on = 1 - is_on;
      emit(next, {rate});
    }
  }

  std::vector<double> curves_at(double time) const {
    std::vector<double> values;
    values.reserve(curves_.size());
    for (const auto& curve : curves_) values.push_back(curve(time));
    return values;
  }

  bool vary_in_time() const { return curves_.size() > 1; }

  /// The states into which a conversion turns one, with their chances.
  std::map<Configuration, double> converted(const Configuration& state, const Conversion& conversion, double time) {
    std::map<Configuration, double> results{{state, 1}};
    for (Index site = 0; site < sites_; ++site) {
      const double chance = value(conversion.chance.expression, site, local(state, site), time);
      for (Count particle = 0; particle < state[at(conversion.species, site)]; ++particle) {
        std::map<Configuration, double> more;
        for (const auto& [before, probability] : results) {
          Configuration after = before;
          --after[at(conversion.species, site)];
          add(after, site, conversion.products);
          if (chance < 1) more[before] += probability * (1 - chance);
          if (chance > 0) more[after] += probability * chance;
        }
        results = std::move(more);
      }
    }
    return results;
  }

 private:
  /// A site, or with a wall, the one that is nearest to a place beyond that.
  struct Target {
    Index site = 0;
    std::optional<int> wall;

    auto operator<=>(const Target&) const = default;
  };

  using Local = std::vector<Count>;  ///< The counts of a site, and the states of the telegraphs.

  std::size_t at(std::size_t species, Index site) const { return species * sites_ + site; }

  Local local(const Configuration& state, Index site) const {
    Local own;
    for (std::size_t species = 0; species < species_; ++species) own.push_back(state[at(species, site)]);
    own.insert(own.end(), state.begin() + static_cast<Index>(at(species_, 0)), state.end());
    return own;
  }

  void add(Configuration& state, Index site, const std::vector<int>& products) const {
    for (std::size_t species = 0; species < species_; ++species) state[at(species, site)] += products[species];
  }

  Index capacity() const { return model_.lattice.capacity.value_or(max_count); }

  Index room(const Configuration& state, Index site) const {
    Index left = capacity();
    for (std::size_t species = 0; species < species_; ++species) left -= state[at(species, site)];
    return left;
  }

  /// An exponential delay is a first-order reaction.
  static Expression rate_of(const Reaction& reaction) {
    if (const auto* law = std::get_if<ConstantRate>(&reaction.law)) return Expression::constant(law->rate);
    if (const auto* law = std::get_if<PropensityFormula>(&reaction.law)) return law->expression;
    if (const auto* law = std::get_if<NoisyRate>(&reaction.law)) return law->expression;
    if (const auto* law = std::get_if<VaryingRate>(&reaction.law)) return law->expression;
    const auto& delay = std::get<Delay>(reaction.law);
    if (delay.distribution != Delay::Distribution::exponential) throw std::logic_error("the delay has a memory");
    return Expression::constant(1 / delay.mean);
  }

  void add_hops(std::size_t species) {
    const Species& own = model_.species[species];
    for (int direction = 0; direction < 2 * model_.lattice.dimensions(); ++direction) {
      Point offset{};
      offset[direction / 2] = direction % 2 == 0 ? -1 : 1;
      std::vector<int> moved(species_);
      moved[species] = 1;
      rules_.push_back({own.hops.empty() ? Expression::constant(own.hop) : own.hops[direction].expression,
                        species,
                        std::nullopt,
                        std::vector<int>(species_),
                        moved,
                        {{offset, 1}}});
    }
  }

  std::vector<std::pair<Point, double>> kernel(const Range& range) const {
    std::vector<std::pair<Point, double>> weights;
    Box offsets;
    for (int axis = 0; axis < model_.lattice.dimensions(); ++axis) {
      offsets.lower[axis] = -12;
      offsets.upper[axis] = 13;
    }
    double total = 0;
    offsets.for_each([&](const Point& offset) {
      const double distance = std::sqrt(std::inner_product(offset.begin(), offset.end(), offset.begin(), 0.0));
      const double scaled = distance / range.width;
      const std::array<double, 5> shapes{std::exp(-scaled * scaled / 2), std::exp(-scaled), scaled <= 1 ? 1.0 : 0,
                                         distance == 1 ? 1.0 : 0,
                                         distance >= 1 && scaled <= 1 ? std::pow(distance, -range.exponent) : 0};
      const double weight = shapes[static_cast<int>(range.kernel)];
      if (weight > 1e-7) weights.emplace_back(offset, weight);
      total += weight;
    });
    for (auto& entry : weights) entry.second /= total;
    return weights;
  }

  /// None at a reflecting wall or a closed site.
  std::optional<Target> displaced(Index site, const Point& offset, Index sign) const {
    Point point = box_.point_at(site);
    std::optional<int> wall;
    for (int axis = 0; axis < model_.lattice.dimensions(); ++axis) {
      const Index length = box_.length(axis);
      point[axis] += sign * offset[axis];
      if (point[axis] >= 0 && point[axis] < length) continue;
      const int direction = 2 * axis + (point[axis] < 0 ? 0 : 1);
      const Boundary kind = model_.lattice.wall(direction).kind;
      if (kind == Boundary::reflecting) return std::nullopt;
      if (kind == Boundary::absorbing && !wall) wall = direction;
      point[axis] = kind == Boundary::periodic ? (point[axis] % length + length) % length
                                               : std::clamp<Index>(point[axis], 0, length - 1);
    }
    const Target target{box_.index_of(point), wall};
    if (open_[target.site] == 0 && (!wall || has_reservoir(target))) return std::nullopt;
    return target;
  }

  bool has_reservoir(const Target& target) const {
    return target.wall && !model_.lattice.wall(*target.wall).reservoir.empty();
  }

  /// With the sign -1, the places from which the rule reaches the site.
  const std::map<Target, double>& targets(const TwoSiteRule& rule, Index site, Index sign) {
    const auto [entry, is_new] = targets_.try_emplace({&rule, site, sign});
    for (std::size_t index = 0; is_new && index < rule.offsets.size(); ++index) {
      const std::optional<Target> target = displaced(site, rule.offsets[index].first, sign);
      if (target && (sign > 0 || has_reservoir(*target))) entry->second[*target] += rule.offsets[index].second;
    }
    return entry->second;
  }

  /// Events set levers to plain numbers.
  double value(const Expression& expression, Index site, const Local& own, double time) {
    if (expression.names().empty()) return expression.value();
    std::vector<double>& point = points_[site];
    for (std::size_t species = 0; species < species_; ++species) point[species] = own[species] / model_.lattice.volume;
    for (std::size_t noise = 0; noise < model_.noises.size(); ++noise)
      point[variables_.noise(noise)] = model_.noises[noise].values[own[species_ + noise]];
    point[variables_.time()] = time;
    for (std::size_t lever = 0; lever < model_.levers.size(); ++lever)
      point[variables_.lever(lever)] = model_.parameters.at(model_.levers[lever]);
    for (const ScheduledEvent& event : model_.events) {
      for (const LeverChange& change : event.lever_changes) {
        if (std::get<AtTimes>(event.trigger).times.front() < time)
          point[variables_.lever(change.lever)] = change.value.expression.value();
      }
    }
    const auto formula = formulas_.try_emplace(&expression.tree(), expression, variables_.names()).first;
    return std::max(formula->second(point), 0.0);
  }

  bool names_time(const Expression& expression) const {
    return std::ranges::any_of(expression.names(), [&](const std::string& name) {
      return name == time_name || std::ranges::count(model_.levers, name) > 0;
    });
  }

  using CurveKey = std::tuple<const void*, int, Target, Local>;

  std::size_t curve(const CurveKey& key, const std::function<double(double)>& function) {
    const auto [entry, is_new] = curve_numbers_.try_emplace(key, curves_.size());
    if (is_new) curves_.push_back(function);
    return entry->second;
  }

  Rate rate_at(const Expression& expression, const Configuration& state, Index site) {
    if (expression.names().empty()) return {expression.value()};
    const Local own = local(state, site);
    if (!names_time(expression)) return {value(expression, site, own, 0)};
    return {1, curve({&expression, 0, {site, {}}, own},
                     [this, &expression, site, own](double time) { return value(expression, site, own, time); })};
  }

  /// The mean of a function over all that a site beyond a wall may hold. `outside` gives the telegraphs.
  double mean_outside(const Target& target, Local outside, double time,
                      const std::function<double(const Local&, Index room)>& function) {
    const Wall wall = model_.lattice.wall(target.wall.value());
    const bool has_slots = model_.lattice.capacity.has_value();
    std::vector<double> means;
    for (const WrittenExpression& density : wall.reservoir)
      means.push_back(value(density.expression, target.site, outside, time) * model_.lattice.volume);
    const double all = std::accumulate(means.begin(), means.end(), 0.0);
    const auto slots = static_cast<double>(capacity());
    const auto sum_from = [&](const auto& self, std::size_t species, Index left, double chance) -> double {
      if (species == species_) {
        const auto empty = static_cast<double>(left);
        const double rest = has_slots
                                ? std::tgamma(slots + 1) / std::tgamma(empty + 1) * std::pow(1 - all / slots, empty)
                                : std::exp(-all);
        return chance * rest * function(outside, left);
      }
      double sum = 0;
      for (Count count = 0; count <= left && chance > 1e-7; ++count) {
        outside[species] = count;
        sum += self(self, species + 1, left - count, chance);
        chance *= means[species] / (has_slots ? slots : 1) / (count + 1);
      }
      return sum;
    };
    return sum_from(sum_from, 0, capacity(), 1);
  }

  static int size_of(const std::vector<int>& products) { return std::accumulate(products.begin(), products.end(), 0); }

  void as_actor(const Configuration& state, Index site, const TwoSiteRule& rule, const Emit& emit) {
    if (state[at(rule.actor, site)] == 0) return;
    const Rate own_rate = rate_at(rule.rate, state, site);
    for (const auto& [place, chance] : targets(rule, site, 1)) {
      const Target target = place;
      Configuration next = state;
      Rate rate = own_rate;
      rate.fixed *= chance * next[at(rule.actor, site)]--;
      if (has_reservoir(target)) {
        const auto of_outside = [this, &rule](const Local& outside, Index room) -> double {
          if (!rule.partner) return room >= std::max(size_of(rule.partner_products), 1) ? 1 : 0;
          return room + 1 >= size_of(rule.partner_products) ? outside[*rule.partner] / model_.lattice.volume : 0;
        };
        rate.second_curve = curve({&rule, 1, target, {}}, [=, this](double time) {
          return mean_outside(target, Local(species_ + model_.noises.size()), time, of_outside);
        });
      } else if (rule.partner) {
        if (target.wall || next[at(*rule.partner, target.site)] == 0) continue;
        rate.fixed *= next[at(*rule.partner, target.site)]-- / model_.lattice.volume;
      } else if (!target.wall && room(state, target.site) == 0) {
        continue;
      }
      add(next, site, rule.actor_products);
      if (!target.wall) add(next, target.site, rule.partner_products);
      emit(next, rate);
    }
  }

  void from_outside(const Configuration& state, Index site, const TwoSiteRule& rule, const Emit& emit) {
    const std::map<Target, double>& sources = targets(rule, site, -1);
    if (sources.empty() || (rule.partner ? state[at(*rule.partner, site)] == 0 : room(state, site) == 0)) return;
    Configuration next = state;
    const double partners = rule.partner ? next[at(*rule.partner, site)]-- / model_.lattice.volume : 1;
    add(next, site, rule.partner_products);
    Local telegraphs = local(state, site);
    std::fill_n(telegraphs.begin(), species_, 0);
    for (const auto& [place, chance] : sources) {
      const Target source = place;
      const auto of_time = [this, &rule, source, telegraphs](double time) {
        return mean_outside(source, telegraphs, time, [&](const Local& outside, Index room) {
          const bool acts = outside[rule.actor] > 0 && room + 1 >= size_of(rule.actor_products);
          return acts ? outside[rule.actor] * value(rule.rate, source.site, outside, time) : 0;
        });
      };
      emit(next, {chance * partners, curve({&rule, 2, source, telegraphs}, of_time)});
    }
  }

  void on_site(const Configuration& state, Index site, std::size_t index, const Emit& emit) {
    const Reaction& reaction = model_.reactions[index];
    const double volume = model_.lattice.volume;
    double mass_action = 1;
    Configuration next = state;
    for (std::size_t species = 0; species < species_; ++species) {
      Count& count = next[at(species, site)];
      for (int taken = 0; taken < reaction.reactants[species]; ++taken) {
        if (count == 0) return;
        mass_action *= count-- / volume;
      }
    }
    add(next, site, reaction.products);
    const auto* varying = std::get_if<VaryingRate>(&reaction.law);
    const bool is_propensity =
        std::holds_alternative<PropensityFormula>(reaction.law) || (varying != nullptr && varying->is_propensity);
    Rate rate = rate_at(rates_[index], state, site);
    rate.fixed *= volume * (is_propensity ? 1 : mass_action);
    emit(next, rate);
  }

  const Model& model_;
  Box box_;
  Index sites_;
  std::size_t species_;
  Variables variables_;
  std::vector<std::vector<double>> points_;  ///< By site: the variables.
  std::vector<std::uint8_t> open_;
  std::vector<Expression> rates_;  ///< By reaction.
  std::vector<TwoSiteRule> rules_;
  std::map<std::tuple<const TwoSiteRule*, Index, Index>, std::map<Target, double>> targets_;
  std::map<const algebra::Tree*, Formula> formulas_;
  std::deque<std::function<double(double)>> curves_;
  std::map<CurveKey, std::size_t> curve_numbers_;
};

struct Edge {
  static constexpr std::size_t lost = -1;

  std::size_t from = 0, to = lost;
  Rate rate;
};

/// By uniformisation, at fixed rates.
void evolve(std::vector<double>& probabilities, const std::vector<Edge>& edges, const std::vector<double>& curves,
            double time) {
  std::vector<double> exit_rates(probabilities.size());
  for (const Edge& edge : edges) exit_rates[edge.from] += edge.rate.at(curves);
  const double clock = 1 + *std::ranges::max_element(exit_rates);
  const double mean_ticks = clock * time;
  std::vector<double> now(probabilities.size());
  std::swap(now, probabilities);
  for (int ticks = 0;; ++ticks) {
    const double weight = std::exp(ticks * std::log(mean_ticks) - mean_ticks - std::lgamma(ticks + 1));
    if (ticks > mean_ticks && weight < 1e-13) return;
    std::vector<double> next(now.size());
    for (std::size_t state = 0; state < now.size(); ++state) {
      probabilities[state] += weight * now[state];
      next[state] = now[state] * (1 - exit_rates[state] / clock);
    }
    for (const Edge& edge : edges) {
      if (edge.to != Edge::lost) next[edge.to] += now[edge.from] * edge.rate.at(curves) / clock;
    }
    now = std::move(next);
  }
}

}  // namespace

std::map<Configuration, double> solve_master_equation(const Model& model, const Configuration& start, double time,
                                                      Count most_particles) {
  std::vector<Configuration> states;
  std::map<Configuration, std::size_t> numbers;
  const auto counts_of = [&](const Configuration& state) { return std::span(state).first(start.size()); };
  const auto number_of = [&](const Configuration& state) {
    if (std::accumulate(counts_of(state).begin(), counts_of(state).end(), Count{0}) > most_particles && !states.empty())
      return Edge::lost;
    const auto [entry, is_new] = numbers.try_emplace(state, states.size());
    if (is_new) states.push_back(state);
    return entry->second;
  };
  Configuration first = start;
  for (const Noise& noise : model.noises) first.push_back(static_cast<Count>(noise.initial.value()));
  number_of(first);

  Transitions transitions(model);
  std::vector<Edge> edges;
  std::map<double, std::vector<Edge>> jumps;  // By the time of a conversion, with chances for rates.
  for (std::size_t from = 0; from < states.size(); ++from) {
    const Configuration state = states[from];
    transitions.from(state, [&](const Configuration& next, const Rate& rate) {
      edges.push_back({from, number_of(next), rate});
    });
    for (const ScheduledEvent& event : model.events) {
      if (!event.conversion) continue;
      const double when = std::get<AtTimes>(event.trigger).times.front();
      for (const auto& [next, chance] : transitions.converted(state, *event.conversion, when))
        jumps[when].push_back({from, number_of(next), {chance}});
    }
  }

  std::vector<double> probabilities(states.size());
  probabilities[0] = 1;
  const double step = transitions.vary_in_time() || !jumps.empty() ? master_equation_step : time;
  for (int done = 0; (done + 0.5) * step < time; ++done) {
    evolve(probabilities, edges, transitions.curves_at((done + 0.5) * step), step);
    for (const auto& [when, chances] : jumps) {
      if (std::lround(when / step) != done + 1) continue;
      std::vector<double> before(states.size());
      std::swap(before, probabilities);
      for (const Edge& edge : chances) {
        if (edge.to != Edge::lost) probabilities[edge.to] += before[edge.from] * edge.rate.fixed;
      }
    }
  }
  std::map<Configuration, double> result;
  for (const auto& [state, number] : numbers)
    result[Configuration(counts_of(state).begin(), counts_of(state).end())] += probabilities[number];
  return result;
}

std::vector<double> mean_rates_of_change(const Model& model, const Configuration& state) {
  std::vector<double> drift(state.size());
  Transitions transitions(model);
  transitions.from(state, [&](const Configuration& next, const Rate& rate) {
    const double now = rate.at(transitions.curves_at(0));
    for (std::size_t index = 0; index < state.size(); ++index)
      drift[index] += now * (static_cast<double>(next[index]) - state[index]);
  });
  return drift;
}

}  // namespace popfield::testing
