#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <numeric>
#include <random>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "analysis/measure/waves/correlator/correlation.hpp"
#include "analysis/measure/waves/correlator/slab_correlator.hpp"
#include "tests/support/master_equation.hpp"
#include "tests/support/models.hpp"

namespace popfield::testing {
namespace {

struct DirectMode {
  double eps = 0;
  std::vector<double> wave;  ///< By site.
};

/// All with 0 < eps <= top, from their definition.
std::vector<DirectMode> direct_modes(const Lattice& lattice, double top) {
  const Box box = lattice.box();
  std::vector<DirectMode> modes;
  box.for_each([&](const Point& harmonic) {
    const auto is_periodic = [&](int axis) { return lattice.boundary[axis] == Boundary::periodic; };
    const auto q = [&](int axis) {
      return (is_periodic(axis) ? 2 : 1) * std::numbers::pi * harmonic[axis] / lattice.shape[axis];
    };
    DirectMode mode;
    for (int axis = 0; axis < lattice.dimensions(); ++axis) mode.eps += 2 - 2 * std::cos(q(axis));
    if (harmonic == Point{} || mode.eps > top) return;
    double norm = 0;
    box.for_each([&](const Point& site) {
      double value = 1;
      for (int axis = 0; axis < lattice.dimensions(); ++axis) {
        const double phase = q(axis) * site[axis];
        value *= is_periodic(axis) ? std::cos(phase) + std::sin(phase) : std::cos(phase + q(axis) / 2);
      }
      mode.wave.push_back(value);
      norm += value * value;
    });
    for (double& value : mode.wave) value /= std::sqrt(norm);
    modes.push_back(mode);
  });
  return modes;
}

/// Random states of a model, and a plan to correlate them by.
struct CorrelatedCase {
  CorrelatedCase(Model of, std::vector<std::size_t> species, double top, Index length = 9)
      : model(std::move(of)), samples(length) {
    plan.species = std::move(species);
    plan.lags = 5;
    plan.origin_stride = 2;
    plan.edges = {0.27 * top, 0.61 * top, top};
    plan.has_drift = true;
    std::mt19937 random(7);
    const Index sites = model.lattice.sites();
    for (Index t = 0; t < samples; ++t) {
      Configuration& state = states.emplace_back(model.species.size() * sites);
      for (Index site = 0; site < sites; ++site) {
        for (Count left = random() % (model.lattice.capacity.value_or(7) + 1); left > 0; --left) {
          ++state[random() % model.species.size() * sites + site];
        }
      }
    }
  }

  SlowModeSums layout() const { return {.plan = plan, .shells = std::vector<SlowModeShell>(3), .cells = {}}; }
  LagSums empty_cell() const { return {std::vector<double>(layout().products_in_cell()), std::vector<double>(5)}; }

  Model model;
  Index samples;
  SlowModePlan plan;
  std::vector<Configuration> states;
};

/// Collective, since they are slow to find. That of the last sample enters no product, and is left 0.
std::vector<std::vector<double>> direct_drifts(const CorrelatedCase& given) {
  const Communicator world = Communicator::world();
  std::vector<std::vector<double>> drifts(given.samples, std::vector<double>(given.states[0].size()));
  if (!given.plan.has_drift) return drifts;
  for (Index t = world.rank(); t + 1 < given.samples; t += world.size()) {
    drifts[t] = mean_rates_of_change(given.model, given.states[t]);
  }
  for (std::vector<double>& drift : drifts) world.sum(drift);
  return drifts;
}

/// Collective.
SlowModeSums direct_products(const CorrelatedCase& given, Index first_known) {
  const SlowModePlan& plan = given.plan;
  const std::vector<DirectMode> modes = direct_modes(given.model.lattice, plan.edges.back());
  const auto shell_of = [&](const DirectMode& mode) {
    return std::ranges::count_if(plan.edges, [&](double edge) { return edge < mode.eps; });
  };
  SlowModeSums sums = given.layout();
  for (const DirectMode& mode : modes) ++sums.shells[shell_of(mode)].modes;
  for (const DirectMode& mode : modes) sums.shells[shell_of(mode)].eps += mode.eps / sums.shells[shell_of(mode)].modes;

  const std::vector<std::vector<double>> drifts = direct_drifts(given);
  LagSums& cell = sums.cells.emplace_back(given.empty_cell());
  for (const DirectMode& mode : modes) {
    SlowModeShell& shell = sums.shells[shell_of(mode)];
    shell.eps_variance += std::pow(mode.eps - shell.eps, 2) / shell.modes;
    const auto amplitudes = [&](const auto& field) {
      std::vector<double> by_species;
      for (const std::size_t a : plan.species) {
        const auto values = field.begin() + a * mode.wave.size();
        by_species.push_back(std::inner_product(mode.wave.begin(), mode.wave.end(), values, 0.0));
      }
      return by_species;
    };
    std::vector<std::vector<double>> n, drift;
    for (Index t = 0; t < given.samples; ++t) {
      n.push_back(amplitudes(given.states[t]));
      drift.push_back(amplitudes(drifts[t]));
    }
    for (Index origin = 0; origin < given.samples; origin += plan.origin_stride) {
      for (Index lag = 0; origin >= first_known && lag < plan.lags && origin + lag + 1 < given.samples; ++lag) {
        if (&mode == &modes.front()) ++cell.terms[lag];
        for (std::size_t a = 0; a < plan.species.size(); ++a) {
          const auto add = [&](Product kind, double factor) {
            for (std::size_t b = 0; b < plan.species.size(); ++b) {
              cell.products[sums.index(shell_of(mode), lag, kind, a, b)] += factor * n[origin][b];
            }
          };
          add(Product::now, n[origin + lag][a]);
          add(Product::next, n[origin + lag + 1][a]);
          add(Product::drift, drift[origin + lag][a]);
          add(Product::spread, (mode.eps - shell.eps) * n[origin + lag][a]);
        }
      }
    }
  }
  return sums;
}

/// A correlator on some ranks, and the cell that it adds to.
struct CorrelatingGroup {
  CorrelatingGroup(const CorrelatedCase& of, const Decomposition& blocks, const Communicator& ranks)
      : given(of),
        group(ranks),
        block(blocks.block(ranks.rank())),
        correlator(measure::make_correlator(of.model, of.plan, blocks, ranks)),
        cell(of.empty_cell()) {}

  CorrelatingGroup(const CorrelatedCase& of, const Communicator& ranks)
      : CorrelatingGroup(of, Decomposition(of.model.lattice, ranks.size()), ranks) {}

  /// In ranges that end anywhere in a row.
  void add_samples(Index from, Index end, Index first_known = 0) {
    const Box whole = given.model.lattice.box();
    for (Index t = from; t < end; ++t) {
      for (Index first = 0; first < block.sites(); first += 23) {
        const SiteRange range{first, std::min<Index>(23, block.sites() - first)};
        std::vector<Count> counts;
        for (std::size_t a = 0; a < given.model.species.size(); ++a) {
          for (Index site = first; site < first + range.size; ++site) {
            counts.push_back(given.states[t][a * whole.sites() + whole.index_of(block.point_at(site))]);
          }
        }
        correlator->take(range, counts);
      }
      correlator->add_sample(t, first_known, &cell);
    }
  }

  LagSums total() const {
    LagSums sums = cell;
    group.sum(sums.products);
    group.sum(sums.terms);
    return sums;
  }

  const CorrelatedCase& given;
  Communicator group;
  Box block;
  std::unique_ptr<ModeCorrelator> correlator;
  LagSums cell;
};

/// The amplitudes are kept in single precision.
void expect_same_sums(const LagSums& found, const LagSums& expected) {
  double largest = 0;
  double worst = 0;
  for (std::size_t index = 0; index < expected.products.size(); ++index) {
    ASSERT_TRUE(std::isfinite(found.products[index]));
    largest = std::max(largest, std::abs(expected.products[index]));
    worst = std::max(worst, std::abs(found.products[index] - expected.products[index]));
  }
  EXPECT_GT(largest, 0);
  EXPECT_LT(worst, 1e-6 * largest);
  EXPECT_EQ(found.terms, expected.terms);
}

void expect_direct_products(CorrelatingGroup& ranks, Index first_known = 0) {
  ranks.add_samples(first_known, ranks.given.samples, first_known);
  const SlowModeSums expected = direct_products(ranks.given, first_known);
  expect_same_sums(ranks.total(), expected.cells[0]);
  for (std::size_t shell = 0; shell < expected.shells.size(); ++shell) {
    const SlowModeShell& found = ranks.correlator->shells()[shell];
    EXPECT_EQ(found.modes, expected.shells[shell].modes);
    EXPECT_NEAR(found.eps, expected.shells[shell].eps, 1e-12);
    EXPECT_NEAR(found.eps_variance, expected.shells[shell].eps_variance, 1e-12);
  }
}

/// `walls` has a letter for each axis: p for periodic, r for reflecting.
std::string lattice_between(const std::string& shape, const std::string& walls) {
  std::string boundaries;
  for (const char wall : walls) boundaries += wall == 'p' ? "\"periodic\", " : "\"reflecting\", ";
  return fmt::format("[lattice]\nshape = [{}]\nboundary = [{}]\n", shape, boundaries);
}

Model predators_on(const std::string& shape, const std::string& walls, const std::string& more = "") {
  return exact_model(lattice_between(shape, walls) + species("A", 0.3) + species("B", 0.7) + reaction("A -> 0", 1) +
                     reaction("A + B -> 2 A", 0.2) + reaction("2 B -> B", 0.1) + more);
}

TEST(ModeCorrelator, EqualsDirectSumsOnAnyLattice) {
  const std::vector<std::pair<std::string, std::string>> lattices{{"48", "p"},
                                                                  {"48", "r"},
                                                                  {"37", "p"},
                                                                  {"37", "r"},
                                                                  {"35", "p"},
                                                                  {"35", "r"},
                                                                  {"1, 26, 1", "rrp"},
                                                                  {"3", "r"},
                                                                  {"12, 10", "pp"},
                                                                  {"7, 11", "rr"},
                                                                  {"13, 6", "rp"},
                                                                  {"2, 17", "pr"},
                                                                  {"19, 2", "pp"},
                                                                  {"1, 9, 1, 7", "prrp"},
                                                                  {"5, 4, 7", "prp"},
                                                                  {"3, 7, 4", "rpr"},
                                                                  {"3, 4, 3, 5", "prpr"},
                                                                  {"2, 3, 5, 3", "rprp"}};
  for (const auto& [shape, walls] : lattices) {
    for (const double top : {1.3, 16.5}) {
      SCOPED_TRACE(fmt::format("[{}] {} up to {}", shape, walls, top));
      const CorrelatedCase given(predators_on(shape, walls), {0, 1}, top, 4);
      CorrelatingGroup ranks(given, Communicator::world());
      expect_direct_products(ranks);
    }
  }
}

TEST(ModeCorrelator, TakesBlocksThatAreCutAlongAnyAxis) {
  const Communicator world = Communicator::world();
  const CorrelatedCase given(predators_on("5, 3, 6", "ppr", reaction("B + A -> B + B", 1, neighbour_range)), {0, 1},
                             2.9);
  for (int axis = 0; axis < 3; ++axis) {
    Point parts = Box().upper;
    parts[axis] = world.size();
    CorrelatingGroup ranks(given, Decomposition(given.model.lattice, parts), world);
    expect_direct_products(ranks);
  }
}

TEST(ModeCorrelator, JoinsTheBatchesOfALargeSlab) {
  const std::string pair = reaction("B + A -> B + B", 1, neighbour_range);
  for (const Model& model : {predators_on("1100", "p", pair), predators_on("29, 41", "rp", pair)}) {
    const CorrelatedCase given(model, {1}, model.lattice.dimensions() == 1 ? 0.001 : 0.1, 2);
    CorrelatingGroup ranks(given, Communicator::world());
    expect_direct_products(ranks);
  }
}

TEST(ModeCorrelator, LeavesOutUnknownOriginsAndADriftThatIsNotPlanned) {
  CorrelatedCase given(predators_on("9, 8", "pr"), {1}, 1.3);
  given.plan.has_drift = false;
  CorrelatingGroup ranks(given, Communicator::world());
  expect_direct_products(ranks, 3);
}

TEST(ModeCorrelator, GoesOnFromAHistoryOfOtherRanks) {
  for (const Model& model : {predators_on("11, 9", "pr"), predators_on("60", "r")}) {
    const CorrelatedCase given(model, {0, 1}, 1.3);
    CorrelatingGroup shared(given, Communicator::world());
    CorrelatingGroup alone(given, Communicator::self());
    const Index width = alone.correlator->history_width();
    const Span all = alone.correlator->own_modes();
    const Span own = shared.correlator->own_modes();
    EXPECT_EQ(own.size == all.size, shared.group.size() == 1);

    shared.add_samples(0, 4);
    std::vector<float> history(all.size * width);
    const std::span<float> own_history = std::span(history).subspan(own.first * width, own.size * width);
    shared.correlator->save_history(own, own_history);
    std::vector<double> gathered(history.begin(), history.end());
    shared.group.sum(gathered);
    std::ranges::copy(gathered, history.begin());
    alone.correlator->load_history(all, history);
    alone.cell = shared.total();

    alone.add_samples(4, 7);
    alone.correlator->save_history(all, history);
    CorrelatingGroup resumed(given, Communicator::world());
    resumed.correlator->load_history({own.first, 1}, own_history.first(width));
    resumed.correlator->load_history({own.first + 1, own.size - 1}, own_history.subspan(width));
    if (resumed.group.is_root()) resumed.cell = alone.cell;
    resumed.add_samples(7, given.samples);
    expect_same_sums(resumed.total(), direct_products(given, 0).cells[0]);
  }
}

Model random_network(unsigned seed) {
  std::mt19937 random(seed);
  const auto one_of = [&](const std::vector<std::string>& choices) { return choices[random() % choices.size()]; };
  const std::string shape = one_of({"13", "2", "5, 4", "2, 7", "6, 1", "1, 3, 5", "3, 2, 3"});
  std::string walls;
  for (Index axis = 0; axis <= std::ranges::count(shape, ','); ++axis) walls += one_of({"p", "r"});
  std::string text = lattice_between(shape, walls);
  text += one_of({"", "capacity = 1\n", "capacity = 2\n", "capacity = 4\n"});
  text += one_of({"", "volume = 2.5\n"});
  text += species("A", 0.4) + species("B", 0) + species("C", 0.9);
  for (int each = 0; each < 2; ++each) {
    text += reaction(one_of({"0 -> A", "A -> 3 C", "2 A + B -> C", "B + C -> 2 B", "3 C -> A", "B -> B + C"}), 0.3);
    const std::string pair = one_of({"A + 0 -> A + A", "A + B -> A + A", "C + C -> 0 + C", "B + 0 -> 0 + 2 C",
                                     "A + C -> 2 C + B", "C + 0 -> A + 0", "A + A -> A + 2 A", "B + C -> C + B"});
    const std::string smooth = walls.size() == 1 ? kernel_range("gaussian", 1.5) : kernel_range("top-hat", 2);
    text += reaction(pair, 0.8, one_of({neighbour_range, kernel_range("top-hat", 1.5), smooth}));
  }
  const std::string formula = one_of({"A/(1 + B^2)", "1 - C", "0.7"});
  text += propensity(one_of({"0 -> 2 C", "A -> B", "2 C -> A"}), formula);
  return exact_model(text + propensity("B -> A", "C/B"));
}

TEST(ModeCorrelator, HasTheDriftOfTheMasterEquation) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    // With every mode, the drift is tested on every site.
    const CorrelatedCase given(random_network(seed), {0, 2}, 12.5, 4);
    SCOPED_TRACE(given.model.text);
    CorrelatingGroup ranks(given, Communicator::world());
    expect_direct_products(ranks);
  }
}

RunPlan demo_with(const std::string& shape, const std::string& more = "") {
  return plan_run(parse_model(lattice(shape) + species("A", 0.25, "10") + species("B", 0.25, "10") +
                              reaction("A -> 0", 1) + reaction("B -> 2 B", 1) + reaction("A + B -> 2 A", 0.1) +
                              reaction("2 B -> B", 0.02) + more +
                              "[run]\ntime = 10\nseed = 1\n[record]\nevery = 0.5\n"));
}

TEST(ModeCorrelation, PlansADriftOnlyWhereItCanBeEvaluated) {
  const auto has_drift = [](const std::string& more) {
    return measure::correlation_for(demo_with("[64, 64]", more)).plan.value().has_drift;
  };
  EXPECT_TRUE(has_drift(""));
  EXPECT_TRUE(has_drift(reaction("A + B -> A + A", 0.01, kernel_range("top-hat", 2))));
  EXPECT_FALSE(has_drift(reaction("A + B -> A + A", 0.01, kernel_range("gaussian", 3))));
  EXPECT_FALSE(has_drift(delay("A -> 0", "distribution = \"fixed\", mean = 20")));
  EXPECT_FALSE(measure::correlation_for(demo_with("[1]")).plan.has_value());
}

TEST(ModeCorrelation, TakesAtMost36BytesASiteForTwoSpeciesInAPlane) {
  const RunPlan run = demo_with("[4096, 4096]");
  const ModeCorrelation correlation = measure::correlation_for(run);
  SlowModePlan plan = correlation.plan.value();
  plan.edges.back() = 0.99;  // The most that is ever planned.
  for (const int ranks : {1, 2, 3, 4, 16, 64}) {
    EXPECT_LT(ranks * correlation.memory(run.model, plan, ranks), 36.0 * 4096 * 4096) << ranks;
  }
}

}  // namespace
}  // namespace popfield::testing
