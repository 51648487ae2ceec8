#include <numeric>
#include <random>

#include "lattice/domain/initial_state.hpp"
#include "lattice/domain/spill.hpp"
#include "lattice/model/error.hpp"
#include "tests/support/models.hpp"
#include "tests/support/statistics.hpp"

namespace popfield::testing {
namespace {

Lattice lattice_of(const std::vector<Index>& shape, Boundary boundary = Boundary::periodic) {
  Lattice result;
  result.shape = shape;
  result.boundary.assign(shape.size(), boundary);
  return result;
}

TEST(Decomposition, EverySiteHasExactlyOneOwner) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<Index> shape(1 + random() % 6);
    for (Index& length : shape) length = 1 + static_cast<Index>(random() % 4);
    const int ranks = 1 + static_cast<int>(random() % 24);
    const Decomposition decomposition(lattice_of(shape), ranks);
    ASSERT_EQ(decomposition.ranks(), ranks);
    std::vector<int> owners(decomposition.whole().sites());
    for (int rank = 0; rank < ranks; ++rank) {
      decomposition.block(rank).for_each([&](const Point& site) {
        ++owners[decomposition.whole().index_of(site)];
        EXPECT_EQ(decomposition.part_of(0, site[0]), decomposition.grid().point_at(rank)[0]);
      });
    }
    ASSERT_EQ(std::ranges::count(owners, 1), std::ssize(owners));
  }
}

TEST(Decomposition, HugeLatticesGetCompactBlocksAndWideIndices) {
  const Decomposition decomposition(lattice_of({Index{1} << 20, Index{1} << 20}), 1 << 14);
  const Box last = decomposition.block((1 << 14) - 1);
  EXPECT_EQ(last.sites(), Index{1} << 26);
  EXPECT_GE(std::min(last.length(0), last.length(1)), 1 << 11);
  EXPECT_EQ(decomposition.whole().index_of(last.point_at(last.sites() - 1)), (Index{1} << 40) - 1);
}

TEST(SpillHalo, LayersReachTheirOwnersPastThinAndEmptyBlocks) {
  const Communicator world = Communicator::world();
  const std::map<Boundary, std::vector<Count>> expected{// What the coordinates -2 to 4 of a line of 3 become.
                                                        {Boundary::periodic, {1, 2, 0, 1, 2, 0, 1}},
                                                        {Boundary::reflecting, {1, 0, 0, 1, 2, 2, 1}},
                                                        {Boundary::absorbing, {9, 9, 0, 1, 2, 9, 9}}};
  for (const auto& [boundary, folded] : expected) {
    const Decomposition decomposition(lattice_of({3}, boundary), world.size());
    const Box block = decomposition.block(world.rank());
    SpillHalo halo(decomposition, world.rank(), 0, 1);
    std::array<std::int64_t, 1> in_flight{};
    for (const Index layer : {Index{-2}, Index{-1}, block.length(0), block.length(0) + 1}) {
      if (block.empty()) break;
      *halo.layer(layer) = folded[block.lower[0] + layer + 2];
      in_flight[0] += *halo.layer(layer) == 9 ? 0 : 1;
    }
    Traffic traffic;
    halo.exchange(world, traffic, [&](Index layer, const Count* value) {
      EXPECT_EQ(*value, block.lower[0] + layer);
      --in_flight[0];
    });
    world.sum(in_flight);
    EXPECT_EQ(in_flight[0], 0);
  }
}

TEST(Communicator, TheRootsErrorReachesEveryRank) {
  const Communicator world = Communicator::world();
  EXPECT_THROW(world.on_root([]() -> std::string { throw InputError("bad"); }), InputError);
  EXPECT_EQ(world.first_message(world.rank() == world.size() - 1 ? "last" : ""), "last");
}

std::vector<std::uint64_t> initial_counts(const Model& model, const Communicator& group) {
  const Decomposition decomposition(model.lattice, group.size());
  std::vector<std::uint64_t> counts(model.lattice.sites());
  place_initial_particles(model, {1, 0}, decomposition.block(group.rank()),
                          [&](const Point& site, std::size_t, std::uint64_t number) {
                            counts[decomposition.whole().index_of(site)] += number;
                          });
  group.sum(std::span(counts));
  return counts;
}

TEST(InitialState, CountsAreExactUniformAndTheSameOnAnyRanks) {
  const Model model = parse_model(lattice("[7, 11, 5]") + species("A", 0, "{ count = 5000000000 }"));
  const std::vector<std::uint64_t> counts = initial_counts(model, Communicator::world());
  EXPECT_EQ(counts, initial_counts(model, Communicator::self()));
  EXPECT_EQ(std::accumulate(counts.begin(), counts.end(), std::uint64_t{0}), 5'000'000'000U);
  std::map<std::size_t, double> observed, uniform;
  for (std::size_t site = 0; site < counts.size(); ++site) {
    observed[site] = static_cast<double>(counts[site]);
    uniform[site] = 1.0 / 385;
  }
  EXPECT_TRUE(matches_distribution(observed, uniform));
}

TEST(InitialState, UnderACapacityCountsAreExactAndBoxesDisplaceTheBackground) {
  const Model model =
      parse_model(lattice("[7, 5]", "periodic", "capacity = 1") + species("A", 0, "1") +
                  species("B", 0, "{ count = 6 }") + species("C", 0, "[{ count = 3 }, { count = 1, at = [3, 2] }]") +
                  species("D", 0, "{ density = 1, box = [[2, 4], [1, 3]] }"));
  const Communicator world = Communicator::world();
  const Decomposition decomposition(model.lattice, world.size());
  std::map<Index, double> observed, uniform;
  for (std::uint64_t replica = 0; replica < 300; ++replica) {
    std::vector<std::uint64_t> tally(std::size_t{2} * 35 + 4);  // Particles by site, B by site, particles by species.
    place_initial_particles(model, {1, replica}, decomposition.block(world.rank()),
                            [&](const Point& site, std::size_t kind, std::uint64_t number) {
                              tally[decomposition.whole().index_of(site)] += number;
                              tally[35 + decomposition.whole().index_of(site)] += kind == 1 ? number : 0;
                              tally[70 + kind] += number;
                            });
    world.sum(std::span(tally));
    EXPECT_EQ(std::count(tally.begin(), tally.begin() + 35, 1), 35);
    EXPECT_EQ(std::vector(tally.begin() + 70, tally.end()), (std::vector<std::uint64_t>{22, 6, 4, 3}));
    for (Index site = 0; site < 35; ++site) observed[site] += static_cast<double>(tally[35 + site]);
  }
  for (Index site = 0; site < 35; ++site)
    uniform[site] = model.species[3].initial[0].box.contains(decomposition.whole().point_at(site)) ? 0 : 1.0 / 31;
  EXPECT_TRUE(matches_distribution(observed, uniform));
}

TEST(InitialState, CountsThatDoNotFitBesideTheBoxesAreStillExact) {
  const std::string counted = species("A", 0, "[{ count = 41 }, { count = 1, at = [0, 0] }]");
  const std::string boxed = species("B", 0, "{ density = 2, box = [[0, 6], [0, 5]] }");
  const Communicator world = Communicator::world();
  for (const std::string& both : {counted + boxed, boxed + counted}) {
    const Model model = parse_model(lattice("[7, 5]", "periodic", "capacity = 2") + both + species("C", 0, "2"));
    const Decomposition decomposition(model.lattice, world.size());
    std::map<std::string, double> sums;
    for (std::uint64_t replica = 0; replica < 200; ++replica) {
      const auto drawn_in = [&](const Box& region) {
        std::vector<std::uint64_t> counts(std::size_t{3} * 35);
        place_initial_particles(model, {1, replica}, region,
                                [&](const Point& site, std::size_t kind, std::uint64_t number) {
                                  counts[kind * 35 + decomposition.whole().index_of(site)] += number;
                                });
        return counts;
      };
      std::vector<std::uint64_t> counts = drawn_in(decomposition.block(world.rank()));
      world.sum(std::span(counts));
      EXPECT_EQ(counts, drawn_in(decomposition.whole()));
      for (std::size_t site = 0; site < 35; ++site)
        EXPECT_EQ(counts[site] + counts[35 + site] + counts[70 + site], site == 0 ? 1 : 2);
      for (std::size_t entry = 0; entry < counts.size(); ++entry)
        sums[model.species[entry / 35].name] += static_cast<double>(counts[entry]);
      EXPECT_EQ(sums["A"], 42.0 * static_cast<double>(replica + 1));
    }
    // Of 68 slots, 58 lie in the box, and A takes 41 at random. The hypergeometric deviation is 1.44.
    const double mean = 58 * (1 - 41 / 68.0);
    EXPECT_NEAR(sums["B"] / 200, mean, allowed_sigmas * 1.44 / std::sqrt(200));
    EXPECT_NEAR(model.initial_density(model.species[0].name == "B" ? 0 : 1) * 35, mean, 1);
  }
}

TEST(InitialState, ADensityIsPoissonInsideItsBox) {
  const Model model = parse_model(lattice("[30001]", "periodic", "volume = 4") +
                                  species("A", 0, "{ density = 0.5, box = [[1, 30001]] }"));
  const std::vector<std::uint64_t> counts = initial_counts(model, Communicator::world());
  std::map<std::uint64_t, double> observed, poisson;
  for (const std::uint64_t count : std::span(counts).subspan(1)) ++observed[count];
  for (int count = 0; count < 12; ++count) poisson[count] = std::exp(-2) * std::pow(2, count) / std::tgamma(count + 1);
  EXPECT_EQ(counts[0], 0);
  EXPECT_TRUE(matches_distribution(observed, poisson));
}

}  // namespace
}  // namespace popfield::testing
