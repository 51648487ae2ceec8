#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "lattice/exact/clocks/clock_patch.hpp"
#include "lattice/exact/sites/meeting.hpp"
#include "lattice/exact/windows/review.hpp"
#include "tests/support/models.hpp"
#include "tests/support/statistics.hpp"
#include "tests/support/trajectory.hpp"

// What reviews choose: the sharing of pair reactions, and the ticks of live sites alone.
namespace popfield::testing {
namespace {

/// Of the last pair reaction of a model that runs by clocks.
exact::Sharing sharing_in(const Engine& engine) {
  const std::vector<double> shared = engine.save_shared();
  return {shared.end()[-3] != 0, shared.end()[-2], shared.end()[-1]};
}

bool runs_live_sites(const Engine& engine) {
  return engine.path() == EnginePath::ticks && engine.save_shared().back() != 0;
}

std::string count_at(int count, const std::string& site) {
  return fmt::format("{{ count = {}, at = {} }}", count, site);
}

constexpr const char* patchy_field = "[field.h]\ndistribution = \"uniform\"\nmean = 1\nwidth = 1.6\nseed = 3\n";

/// A pair reaction with each kind of rate in turn. `kind` is below 7.
std::string pair_of_kind(const std::string& equation, double rate, const std::string& range, int kind) {
  const std::array factors{
      "1", "h", "(1 + sin(9*t))", "k", "h*(t < 0.3 ? 0.5 : 1.5)", "(h + sin(9*t)/2)", "(0.5 + 1/(1 + A))"};
  return formula_rate(equation, fmt::format("{}*{}", rate, factors.at(kind)), range) + patchy_field +
         (kind == 3 ? "[parameters]\nk = 0.5\n[[event]]\ntime = 0.2\nset = { k = 1.3 }\n" : "");
}

/// The shares of replicas that were seen in each way.
struct Seen {
  double partner_leading = 0;
  double watching = 0;
  double swapping = 0;
};

/// Pearson's test, and one of each mean count, which sees a small error in a rate sooner.
void expect_distribution(const std::map<Configuration, double>& observed, const std::map<Configuration, double>& exact,
                         const std::string& text) {
  EXPECT_TRUE(matches_distribution(observed, exact)) << text;
  for (std::size_t entry = 0; entry < exact.begin()->first.size(); ++entry) {
    double mean = 0;
    double variance = 0;
    double sum = 0;
    double samples = 0;
    for (const auto& [state, probability] : exact) mean += probability * state[entry];
    for (const auto& [state, probability] : exact) variance += probability * std::pow(state[entry] - mean, 2);
    for (const auto& [state, times] : observed) {
      sum += times * state[entry];
      samples += times;
    }
    EXPECT_NEAR(sum, samples * mean, allowed_sigmas * std::sqrt(samples * variance + 4)) << entry << text;
  }
}

Seen expect_master_equation_of_pairs(const std::string& text) {
  constexpr int replicas = 1500;
  const Model model = exact_model(text);
  Trajectory trajectory(model);
  const auto exact = solve_master_equation(model, trajectory.at(0), 0.6, 1000);
  std::map<Configuration, double> observed;
  Seen seen;
  for (int replica = 0; replica < replicas; ++replica) {
    trajectory.engine().start(replica);
    trajectory.engine().advance(0.01);
    const exact::Sharing first = sharing_in(trajectory.engine());
    ++observed[trajectory.at(0.6)];
    const exact::Sharing last = sharing_in(trajectory.engine());
    seen.partner_leading += first.partner_leads || last.partner_leads ? 1.0 / replicas : 0;
    seen.watching += first.watches() || last.watches() ? 1.0 / replicas : 0;
    seen.swapping += first.partner_leads != last.partner_leads ? 1.0 / replicas : 0;
  }
  expect_distribution(observed, exact, text);
  return seen;
}

TEST(Reviews, PairsFollowTheMasterEquationWhicheverSideLeads) {
  if (Communicator::world().size() > 1) GTEST_SKIP();
  double swapping = 0;
  for (int kind = 0; kind < 7; ++kind) {
    const std::array lands{
        lattice("[22]", "periodic", "capacity = 1"), lattice("[22]", "absorbing", "capacity = 1\nmask = \"x != 20\""),
        std::string(
            "[lattice]\nshape = [22]\ncapacity = 1\nboundary = [[{ reservoir = { B = 0.1 } }, \"reflecting\"]]\n")};
    const std::string single = lands.at(kind % 3) + species("A", 0, "1") + species("B", 0, count_at(1, "[2]")) +
                               pair_of_kind("A + B -> B + B", 90, neighbour_range, kind);
    const Seen of_single = expect_master_equation_of_pairs(single);
    if (kind != 6) {
      EXPECT_GT(of_single.partner_leading, 0.9) << single;
    }
    const std::string many = lattice("[3]", "reflecting", kind % 2 == 0 ? "" : "capacity = 8") +
                             species("A", 0, "[" + count_at(8, "[0]") + ", " + count_at(6, "[2]") + "]") +
                             species("B", 0, count_at(2, "[1]")) +
                             pair_of_kind("A + B -> B + B", 2, kernel_range("gaussian", 1.5), kind);
    const Seen of_many = expect_master_equation_of_pairs(many);
    EXPECT_GT(of_many.partner_leading, 0.9) << many;
    swapping += of_single.swapping + of_many.swapping;
  }
  EXPECT_GT(swapping, 2);
}

TEST(Reviews, PairsOfCrowdsFollowTheMasterEquation) {
  if (Communicator::world().size() > 1) GTEST_SKIP();
  const std::array equations{"A + B -> A + 0", "A + B -> 0 + B", "A + A -> A + 0"};
  const std::string power_law = "range = { kernel = \"power-law\", exponent = 2, width = 3 }";
  const auto crowd = [](const std::string& name, int beside) {
    return species(name, 0, "[" + count_at(120, "[1]") + ", " + count_at(beside, "[2]") + "]");
  };
  for (int kind = 0; kind < 7; ++kind) {
    const std::string text =
        lattice("[5]", kind % 2 == 0 ? "periodic" : "absorbing", kind == 4 ? "capacity = 300" : "") + crowd("A", 3) +
        crowd("B", 4) + pair_of_kind(equations.at(kind % 3), 0.03, kind % 4 == 1 ? power_law : neighbour_range, kind);
    EXPECT_GT(expect_master_equation_of_pairs(text).watching, 0.9) << text;
  }
  // A crowd that meets itself, and one that appears during the run.
  const std::string itself = lattice("[41]", "reflecting") + species("A", 0, count_at(200, "[20]")) +
                             reaction("A + A -> A + 0", 0.01, kernel_range("top-hat", 12));
  EXPECT_GT(expect_master_equation_of_pairs(itself).watching, 0.9);
  const std::string later = lattice("[4]") + crowd("A", 2) + species("B", 0, count_at(3, "[2]")) +
                            species("C", 0, count_at(1, "[1]")) + reaction("C -> 300 B", 5) +
                            reaction("A + B -> A + 0", 0.03, neighbour_range);
  EXPECT_GT(expect_master_equation_of_pairs(later).watching, 0.5);
}

TEST(Reviews, LiveSitesFollowTheMasterEquationWithMapsSeasonsMasksAndEvents) {
  if (Communicator::world().size() > 1) GTEST_SKIP();
  // Cells of three sites, far apart in a filling that ticks to no effect.
  const auto model_of = [](int sites) {
    return exact_model(lattice(fmt::format("[{}]", sites), "periodic", "capacity = 1\nmask = \"mod(x, 200) != 3\"") +
                       species("A", 0.7, "{ exactly = \"mod(x, 200) == 1\" }") + species("B", 0.4) +
                       species("W", 0, "{ exactly = \"mod(x, 200) > 3\" }") +
                       formula_rate("A + 0 -> A + B", "(1 + mod(x, 4))*(1.2 + sin(9*t))", neighbour_range) +
                       formula_rate("B -> 0", "t < 0.3 ? 0.2 : 2") + reaction("B + A -> A + A", 2, neighbour_range) +
                       reaction("W -> W", 10) + "[[event]]\ntime = 0.4\nequation = \"A -> B\"\nchance = 0.3\n");
  };
  const auto cell_of = [](const Configuration& counts, Index first) {
    Configuration own;
    for (Index entry = 0; entry < 6; ++entry)
      own.push_back(counts[entry / 3 * (std::ssize(counts) / 3) + first + entry % 3]);
    return own;
  };
  const Model cell = model_of(4);
  std::map<Configuration, double> exact;
  for (const auto& [state, probability] : solve_master_equation(cell, Trajectory(cell).at(0), 0.6, 3))
    exact[cell_of(state, 0)] += probability;
  constexpr int sites = 1'600'000;
  Trajectory trajectory(model_of(sites));
  const Configuration counts = trajectory.at(0.6);
  ASSERT_TRUE(runs_live_sites(trajectory.engine()));
  std::map<Configuration, double> observed;
  for (Index first = 0; first < sites; first += 200) ++observed[cell_of(counts, first)];
  expect_distribution(observed, exact, "");
}

TEST(Reviews, LiveSitesDecayAtTheirRate) {
  if (Communicator::world().size() > 1) GTEST_SKIP();
  constexpr Index sites = 1'000'000;
  Trajectory trajectory(exact_model(lattice("[1000, 1000]", "periodic", "capacity = 1") + species("A", 0, "0.015") +
                                    species("W", 0, "0.5") + reaction("A -> 0", 1) + reaction("W -> W", 2)));
  const auto count_at_time = [&](double time) {
    const Configuration counts = trajectory.at(time);
    return static_cast<double>(std::count(counts.begin(), counts.begin() + sites, 1));
  };
  const double first = count_at_time(0);
  const double survival = std::exp(-1.7);
  EXPECT_NEAR(count_at_time(1.7), first * survival, allowed_sigmas * std::sqrt(first * survival * (1 - survival)));
  EXPECT_TRUE(runs_live_sites(trajectory.engine()));
}

/// Of one replica by clocks, failed ones included.
double attempts_in(const std::string& text, double time) {
  const Model model = exact_model(text);
  const ChannelTable table(model);
  const Region region(Decomposition(model.lattice, 1), 0, Point{});
  const auto patch = exact::make_clock_patch(model, table, region, exact::SiteRates(model, table), [](auto) {});
  patch->start({1, 0});
  std::uint64_t attempts = 0;
  for (double now = 0; now < time;) {
    const double until = std::min(time, patch->epoch_end());
    attempts += patch->run(now, until).events;
    now = until;
    if (now < time) patch->renew();
  }
  return static_cast<double>(attempts);
}

TEST(Reviews, KeepAttemptsNearTheNumberOfEvents) {
  if (Communicator::world().size() > 1) GTEST_SKIP();
  for (const char* equation : {"A + B -> B + B", "B + A -> B + B"}) {
    for (int kind = 0; kind < 6; ++kind) {
      // One B infects about 24 of 2000 sites, and those attempt about 300 times. All the A would do so 48000 times.
      const std::string seeded = lattice("[2000]", "periodic", "capacity = 1") + species("A", 0, "1") +
                                 species("B", 0, count_at(1, "[9]")) + pair_of_kind(equation, 4, neighbour_range, kind);
      EXPECT_LT(attempts_in(seeded, 6), 2000) << seeded;
    }
    // The 3000 are infected and die. A quadratic bound would make 10^6 attempts.
    for (const std::string& range : {std::string(neighbour_range), kernel_range("top-hat", 4)}) {
      const std::string crowded = lattice("[16, 16]") + species("A", 0, "[5, " + count_at(3000, "[0, 0]") + "]") +
                                  species("B", 0, "1") + reaction("B -> 0", 1) + reaction(equation, 0.1, range);
      EXPECT_LT(attempts_in(crowded, 5), 60'000) << crowded;
    }
    // B is rare at first, and A is gone by the time 5. To go on from the side of B would take 10^6 attempts.
    const std::string swapping = lattice("[32, 32]", "periodic", "capacity = 1") + species("A", 0, "1") +
                                 species("B", 0, count_at(1, "[3, 3]")) +
                                 reaction(equation, 10, kernel_range("top-hat", 4));
    EXPECT_LT(attempts_in(swapping, 100), 30'000) << swapping;
  }
}

/// Collective. Runs to each time on one rank, on all with the thinnest halo, and on all from a checkpoint of the one at
/// the time before. Calls look(engine) at each, and returns the number of roll-backs.
template <typename Look>
std::uint64_t expect_equal_bits(const Model& model, const std::vector<double>& times, const Look& look) {
  const Communicator world = Communicator::world();
  const Decomposition decomposition(model.lattice, world.size());
  Trajectory serial(model);
  Trajectory shared(model, decomposition, world, 1);
  Trajectory resumed(model, decomposition, world);
  for (const double time : times) {
    const Configuration counts = serial.at(time);
    shared.engine().advance(0.93 * time);  // Stopping to look changes nothing.
    EXPECT_EQ(shared.at(time), counts) << time << model.text;
    EXPECT_EQ(resumed.at(time), counts) << time << model.text;
    look(serial.engine());
    const Box block = decomposition.block(world.rank());
    resumed.engine().start(0);
    resumed.engine().load_shared(serial.engine().save_shared());
    resumed.engine().load(block, serial.engine().save(block));
    resumed.engine().resume_at(time);
  }
  return shared.engine().traffic().rollbacks;
}

TEST(Reviews, OfPairsGiveTheSameBitsOnAnyRanks) {
  std::set<std::pair<bool, bool>> ways;
  std::uint64_t rollbacks = 0;
  const auto look = [&](const Engine& engine) {
    ways.emplace(sharing_in(engine).partner_leads, sharing_in(engine).watches());
  };
  for (int kind = 0; kind < 7; ++kind) {
    // The crowds lie where 2, 3 and 4 ranks meet.
    std::string crowds;
    for (const int site : {0, 15, 22, 31}) crowds += ", " + count_at(400, fmt::format("[{}, 1]", site));
    const std::string range = kind % 3 == 1 ? kernel_range("top-hat", 2) : neighbour_range;
    const std::string lingering =
        kind == 2 ? delay("B -> 0", "distribution = \"fixed\", mean = 0.7") : reaction("B -> 0", 1);
    const Model crowded =
        exact_model(lattice("[45, 4]") + species("A", 0.03, "[1" + crowds + "]") + species("B", 0.03, "0.5") +
                    lingering + pair_of_kind(kind % 2 == 0 ? "B + A -> B + B" : "A + B -> B + B", 0.4, range, kind));
    rollbacks += expect_equal_bits(crowded, {0.15, 0.5, 1.5}, look);
    const Model seeded =
        exact_model(lattice("[23, 9]", "periodic", "capacity = 1") + species("A", 0, "1") +
                    species("B", 0, count_at(1, "[0, 0]")) + pair_of_kind("A + B -> B + B", 20, range, kind));
    rollbacks += expect_equal_bits(seeded, {0.15, 0.5, 3}, look);
  }
  EXPECT_EQ(ways.size(), 4);
  EXPECT_EQ(rollbacks > 10, Communicator::world().size() > 1);
}

TEST(Reviews, OfTicksGiveTheSameBitsOnAnyRanks) {
  // A contact process that dies down, recovers with the season, and is sown anew.
  const std::string contact = species("A", 0.1, "0.9") + reaction("A -> 0", 1) + patchy_field +
                              formula_rate("A + 0 -> A + A", "h*(abs(t - 24) < 6 ? 4 : 0.7)", neighbour_range) +
                              "[[event]]\ntime = 17\nadd = { A = 0.005 }\n";
  for (const auto& [shape, walls] : {std::pair("[61, 47]", "periodic"), std::pair("[19, 11, 12]", "absorbing")}) {
    std::string course;
    const auto look = [&](const Engine& engine) { course += runs_live_sites(engine) ? 'l' : 'a'; };
    const std::uint64_t rollbacks =
        expect_equal_bits(exact_model(lattice(shape, walls, "capacity = 1") + contact), {1, 16, 18, 29, 60}, look);
    EXPECT_EQ(course, "allal") << shape;
    EXPECT_EQ(rollbacks > 0, Communicator::world().size() > 1);
  }
  // A front, which never has many live sites, but crosses every border.
  const Model front =
      exact_model(lattice("[301, 8]", "periodic", "capacity = 1") + species("S", 0, "1") +
                  species("I", 0, count_at(1, "[5, 5]")) + reaction("S + I -> I + I", 4, neighbour_range));
  const auto look = [](const Engine& engine) { EXPECT_TRUE(runs_live_sites(engine)); };
  EXPECT_EQ(expect_equal_bits(front, {10, 40, 200}, look) > 0, Communicator::world().size() > 1);
}

}  // namespace
}  // namespace popfield::testing
