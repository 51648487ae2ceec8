#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/split/reactions/site_process.hpp"
#include "lattice/split/reactions/tabled_reactions.hpp"
#include "lattice/split/split_channels.hpp"
#include "tests/support/models.hpp"
#include "tests/support/statistics.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {
namespace {

using split::TransitionTable;

std::string predators_and_prey() {
  return reaction("A -> 0", 1) + reaction("B -> 2 B", 1) + reaction("A + B -> 2 A", 0.05) + reaction("2 B -> B", 0.01);
}

std::string two_still_species() { return species("A", 0) + species("B", 0); }

bool uses_tables(const Model& model) {
  return split::TabledReactions::if_faster(model, split::SplitChannels(model, ChannelTable(model)).by_rarity)
      .has_value();
}

std::vector<split::SiteReaction> site_reactions_of(const Model& model) {
  std::vector<split::SiteReaction> all;
  for (const split::SplitReaction& one : split::SplitChannels(model, ChannelTable(model)).by_rarity) {
    all.push_back(one.on_site);
    all.back().law.coefficient *= model.run.step.value_or(0);
  }
  return all;
}

std::vector<split::TableReaction> table_reactions_of(const Model& model) {
  std::vector<split::TableReaction> all;
  for (const split::SiteReaction& one : site_reactions_of(model)) {
    all.push_back({one.law});
    all.back().law.coefficient /= 2;
    for (const auto& [changed, amount] : one.changes) all.back().change[changed] = amount;
  }
  return all;
}

/// Sites that do not hop, so each is a sample of the same process. The initial densities alone choose the path.
class StillSites {
 public:
  static constexpr Index sites = 8192;

  StillSites(const std::string& text, double step)
      : model_(split_model(lattice(fmt::format("[{}]", sites)) + text, step)),
        one_site_(split_model(text, step)),
        trajectory_(model_) {
    EXPECT_TRUE(uses_tables(model_)) << text;
  }

  void start(const Configuration& counts, Index replica) {
    SiteStates states;
    for (Index site = 0; site < sites; ++site) states.fixed.insert(states.fixed.end(), counts.begin(), counts.end());
    trajectory_.engine().start(replica);
    trajectory_.engine().load(model_.lattice.box(), states);
  }

  Configuration at(double time) { return trajectory_.at(time); }
  SiteStates stored() { return engine().save(model_.lattice.box()); }
  Engine& engine() { return trajectory_.engine(); }

  ::testing::AssertionResult follow_master_equation(const Configuration& from, double time, Count most_particles) {
    std::map<Configuration, double> observed;
    Configuration own(from.size());
    for (Index replica = 0; replica < 24; ++replica) {
      start(from, replica);
      const Configuration counts = at(time);
      for (Index site = 0; site < sites; ++site) {
        for (Index kind = 0; kind < std::ssize(own); ++kind) own[kind] = counts[kind * sites + site];
        ++observed[own];
      }
    }
    return matches_master_equation(observed, solve_master_equation(one_site_, from, time, most_particles),
                                   most_particles);
  }

 private:
  Model model_, one_site_;
  Trajectory trajectory_;
};

TEST(SplitTables, AreForBusyConstantReactionsOfTwoSpeciesOnALargeLattice) {
  const auto with = [](const std::string& shape, double volume, const std::string& more = "",
                       const std::string& initial = "20") {
    return uses_tables(split_model(lattice(shape, "periodic", fmt::format("volume = {}", volume)) +
                                       species("A", 1, initial) + species("B", 1, initial) + predators_and_prey() +
                                       more,
                                   0.1));
  };
  const std::string large = "[64, 64]";
  EXPECT_TRUE(with(large, 1));
  EXPECT_TRUE(with(large, 1, species("C", 1, "1000")));
  EXPECT_TRUE(with(large, 1, "", "0.5")) << "it grows";
  EXPECT_FALSE(with(large, 1, reaction("B -> 0", 2))) << "it dies out";
  EXPECT_FALSE(with("[32, 32]", 1));
  EXPECT_FALSE(with(large, 0.05));
  EXPECT_FALSE(with(large, 10));
  EXPECT_FALSE(with(large, 1, "", "{ count = 80000, at = \"centre\" }"));
  EXPECT_FALSE(with(large, 1, species("C", 1) + reaction("A -> C", 0.1)));
  EXPECT_FALSE(with(large, 1, formula_rate("A -> B", "0.1 + 0.1*sin(t)")));
  EXPECT_FALSE(with(large, 1, propensity("A -> B", "A/(1 + B)")));
  EXPECT_FALSE(with(large, 1, noisy_birth_and_death));
}

// Two steps are a half step, two halves run as one, and the half step of a read.
TEST(SplitTables, MatchTheMasterEquationWithinAndAcrossTheirEdges) {
  StillSites prey(species("A", 0, "16") + species("B", 0, "20") + predators_and_prey(), 0.1);
  for (const Configuration& start : {Configuration{16, 20}, {1, 1}, {0, 58}, {2, 63}, {2, 64}, {62, 3}, {63, 3}})
    EXPECT_TRUE(prey.follow_master_equation(start, 0.2, start[0] + start[1] + 25)) << start[0] << ", " << start[1];

  StillSites dimers(species("A", 0, "100") + species("C", 0, "3") + species("B", 0, "8") + reaction("2 A -> B", 0.001) +
                        reaction("B -> 2 A", 1) + reaction("0 -> 3 A", 1) + reaction("A + 2 B -> B", 0.0002),
                    0.1);
  for (const Configuration& start : {Configuration{100, 3, 8}, {122, 0, 6}, {20, 1, 31}})
    EXPECT_TRUE(dimers.follow_master_equation(start, 0.2, start[0] + start[2] + 30)) << start[0];

  StillSites alone(species("A", 0, "400") + reaction("A -> 2 A", 1) + reaction("2 A -> A", 0.0025), 0.1);
  for (const Count start : {3, 400}) EXPECT_TRUE(alone.follow_master_equation({start}, 0.2, start + 80)) << start;
}

TEST(SplitTables, AReadIsTheBeginningOfWhatFollows) {
  // Nothing raises A, so a read that lay on another trajectory would often be below the next one.
  StillSites deaths(two_still_species() + reaction("A -> B", 1) + reaction("0 -> B", 10) + reaction("B -> 0", 1), 0.1);
  for (const Configuration& start : {Configuration{20, 10}, {30, 60}, {64, 10}}) {
    deaths.start(start, 0);
    const Configuration read = deaths.at(0.1);
    deaths.engine().advance(0.2);
    const SiteStates later = deaths.stored();
    for (Index site = 0; site < StillSites::sites; ++site) ASSERT_GE(read[site], later.fixed[2 * site]);

    deaths.start(start, 0);
    deaths.engine().advance(0.1);
    deaths.engine().intervene({});
    EXPECT_EQ(deaths.at(0.1), read);
  }
}

TEST(SplitTables, HalvesThatAnEventPartsAreIndependent) {
  StillSites arrivals(species("A", 0) + reaction("0 -> A", 10), 0.1);
  arrivals.start({0}, 0);
  for (const double time : {0.1, 0.2}) {
    arrivals.engine().advance(time);
    arrivals.engine().intervene({});
  }
  std::map<Count, double> observed, poisson;
  for (const Count count : arrivals.at(0.3)) ++observed[count];
  for (Count count = 0; count < 60; ++count)
    poisson[count] = std::exp(count * std::log(3) - 3 - std::lgamma(count + 1));
  EXPECT_TRUE(matches_distribution(observed, poisson));
}

TEST(SplitTables, EveryStageAndEveryEscapeIsExact) {
  const Model model = split_model(two_still_species() + predators_and_prey() + reaction("A -> 9 B", 0.02), 0.1);
  // The third stage now serves one half step in about 25, and most of those escape.
  TransitionTable table(table_reactions_of(model), {}, {.window = {1.5, 0.05}, .least_listed = 1e-3});
  split::SiteProcess process(site_reactions_of(model), 2);
  split::Rows<Count> counts(2, split::Stretch::longest);
  const Seed seed{1, 0};
  std::map<Configuration, double> observed;
  int escapes = 0;
  for (std::uint64_t step = 0; step < 400; ++step) {
    std::fill_n(counts[0], split::Stretch::longest, 6);
    std::fill_n(counts[1], split::Stretch::longest, 9);
    const TransitionTable::Keys keys{seed.key(Stream::first_reaction), seed.key(Stream::busy_site), step};
    for (const auto& [site, elapsed] : table.run(keys, {.size = split::Stretch::longest}, 2, {counts[0], counts[1]})) {
      escapes += elapsed == 0 || elapsed == 0.5 ? 0 : 1;
      std::array<std::int64_t, 2> own{counts[0][site], counts[1][site]};
      Generator random(seed.key(Stream::event).block(site, step));
      ASSERT_FALSE(process.run(own, 1 - elapsed, random));
      for (std::size_t kind = 0; kind < own.size(); ++kind) counts[kind][site] = static_cast<Count>(own[kind]);
    }
    for (Index site = 0; site < split::Stretch::longest; ++site) ++observed[{counts[0][site], counts[1][site]}];
  }
  EXPECT_GT(escapes, 5000);
  EXPECT_TRUE(matches_master_equation(observed, solve_master_equation(model, {6, 9}, 0.1, 50), 50));
}

TEST(SplitTables, AnEscapeComesAtTheTimeOfItsEvent) {
  // The burst leaves any window. It is so rare that its time is uniform.
  const Model model = split_model(two_still_species() + reaction("0 -> A", 4) + reaction("0 -> 400 B", 1e-12), 1);
  const auto law = split::HalfStepLaw::solve(table_reactions_of(model), {0, 0}, {.most_escapes = 1e-12});
  if (!law) FAIL();
  Moments times;
  for (int sample = 0; sample < 4000; ++sample) {
    Generator random(RandomKey{}.block(sample, 0));
    if (const auto [counts, elapsed] = law->draw_escape(random); counts[1] == 400) times.add(elapsed);
  }
  EXPECT_NEAR(times.mean(), 0.5, allowed_sigmas * times.error());
  EXPECT_NEAR(times.variance(), 1.0 / 12, allowed_sigmas * times.variance_error());
}

TEST(SplitTables, ARateFarBelowTheOthersKeepsItsChance) {
  for (const double rate : {1e-9, 1e-20}) {
    const Model model = split_model(
        two_still_species() + reaction("A -> 2 A", 1) + reaction("A -> 0", 1) + reaction("A -> A + B", rate), 0.1);
    const auto law = split::HalfStepLaw::solve(table_reactions_of(model), {20, 0}, {.most_escapes = 1e-11});
    if (!law) FAIL();
    double mean = 0;
    double total = law->escape_chance();
    for (std::size_t place = 0; place < law->chances().size(); ++place) {
      mean += law->chances()[place] * law->counts_at(place)[1];
      total += law->chances()[place];
    }
    EXPECT_NEAR(mean / (20 * 0.05 * rate), 1, 1e-9);
    EXPECT_NEAR(total, 1, 1e-14);
  }
}

TEST(SplitTables, OutcomesTooRareForTheCellsComeAsOftenAsTheyShould) {
  // B counts the rare events, so it is Poisson. The single ones are listed, and the bursts escape.
  for (const int burst : {1, 100}) {
    StillSites counter(species("A", 0, "20") + species("B", 0) + reaction("0 -> A", 20) + reaction("A -> 0", 1) +
                           reaction(fmt::format("0 -> {} B", burst), 1e-5),
                       0.1);
    counter.start({20, 0}, 0);
    const Configuration counts = counter.at(1000);
    const double events = std::accumulate(counts.begin() + StillSites::sites, counts.end(), 0.0) / burst;
    const double expected = 1e-5 * 1000 * StillSites::sites;
    EXPECT_NEAR(events, expected, allowed_sigmas * std::sqrt(expected)) << burst;
  }
}

}  // namespace
}  // namespace popfield::testing
