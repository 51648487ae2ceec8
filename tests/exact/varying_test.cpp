#include <gmock/gmock.h>

#include <numbers>
#include <numeric>
#include <random>

#include "lattice/domain/noise_path.hpp"
#include "lattice/model/error.hpp"
#include "tests/support/models.hpp"
#include "tests/support/statistics.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

double total_of(const Configuration& counts) { return std::accumulate(counts.begin(), counts.end(), 0.0); }

void expect_poisson(double count, double mean, const std::string& label) {
  EXPECT_NEAR(count, mean, allowed_sigmas * std::sqrt(mean)) << label;
}

/// Two species on up to four sites, with anything that can vary. Jumps and events fall on steps of the master equation.
class VaryingModels {
 public:
  std::string next() {
    capacity_ = any({"", "", "1", "2"});
    const std::string shape = capacity_.empty() ? any({"", "[2]", "[3]", "[1, 2]"}) : any({"[3]", "[4]", "[2, 2]"});
    const auto dimensions = shape.empty() ? 0 : 1 + std::ranges::count(shape, ',');
    place_ = dimensions == 0 ? "h" : any({"h", "h", "(x + 0.5)/2"});
    has_noise_ = random_() % 4 == 0;
    has_lever_ = random_() % 3 == 0;
    std::string text = lattice_of(shape, dimensions) +
                       "[field.h]\ndistribution = \"uniform\"\nmean = 1\nwidth = 1.8\n" +
                       fmt::format("seed = {}\n", random_() % 1000);
    if (has_noise_) text += "[noise.n]\nprocess = \"telegraph\"\nvalues = [0.2, 2]\nrates = [3, 2]\ninitial = 0\n";
    const std::string origin = dimensions == 2 ? "[0, 0]" : "[0]";
    const std::string two = capacity_.empty() ? "2" : "1";
    text += fmt::format("[species.A]\nhop = {}\ninitial = {{ count = {}, at = {} }}\n", hop(dimensions), two,
                        dimensions == 0 ? "[]" : origin);
    text += fmt::format("[species.B]\nhop = {}\ninitial = {{ count = {}, at = \"centre\" }}\n", hop(dimensions), two);
    text += formula_rate(any({"A -> 0", "A -> B", "2 A -> B", "A + B -> 2 A", "B -> 0"}), factor());
    text += formula_rate(any({"0 -> A", "B -> 2 B"}), (capacity_.empty() ? "0.05*" : "") + factor());
    text += formula_rate(any({"A + B -> A + A", "B + A -> 0 + B", "A + A -> A + 0", "B + B -> 0 + 2 A",
                              "A + 0 -> 0 + B", "A + B -> B + A"}),
                         "2*" + factor(), range());
    if (!capacity_.empty() && random_() % 2 == 0) text += formula_rate("B + 0 -> B + B", factor(), range());
    if (random_() % 3 == 0) text += propensity("B -> A", "sqrt(B)*" + factor());
    if (random_() % 4 == 0) text += delay("B -> A", "distribution = \"exponential\", mean = 0.8");
    if (has_lever_) text += "[parameters]\nk = " + any({"0", "0.5"}) + "\n[[event]]\ntime = 0.2\nset = { k = 1.5 }\n";
    if (random_() % 4 == 0) text += "[[event]]\ntime = 0.4\nequation = \"A -> B\"\nchance = \"" + place_ + "/2\"\n";
    return text;
  }

 private:
  std::string any(const std::vector<std::string>& choices) { return choices[random_() % choices.size()]; }

  std::string factor() {
    const std::string season = any({"(1 + sin(9*t))", "(t < 0.3 ? 0 : 2)", "(1.5 - 4*t)"});
    const std::string shared = has_noise_ && random_() % 2 == 0 ? "n" : has_lever_ ? "k" : season;
    const std::string crowd = any({"2/(1 + A)", "(1.6 - B)", "(A + B)/2"});
    return any({"0.8", place_, season, shared, crowd, place_ + "*" + season, shared + "*" + crowd, place_ + "*" + crowd,
                "(" + place_ + " - 1)*(0.3 - t)*8", "(" + place_ + " + " + shared + " - A/3)", season + "*" + shared,
                "(" + crowd + " + sin(9*t))"});
  }

  std::string hop(Index dimensions) {
    if (dimensions == 0) return "0";
    const std::string first = "\"" + factor() + "\"";
    const std::string across = dimensions == 2 ? ", y = 0.4" : "";
    return any({"0", "0.5", first, "{ \"+x\" = 1.5" + across + " }", "{ \"-x\" = " + first + ", \"+x\" = 0.3 }"});
  }

  std::string range() {
    return any({neighbour_range, neighbour_range, kernel_range("gaussian", 1.5), kernel_range("top-hat", 1),
                "range = { kernel = \"power-law\", exponent = 1.5, width = 3 }"});
  }

  std::string wall() {
    const std::string density = any({"1", place_ + "/2", "(1 + cos(9*t))/2", has_lever_ ? "k/2" : "0.5"});
    const std::string share = capacity_.empty() ? "0.08*" : "0.2*";
    const std::string reservoir = "{ reservoir = { A = \"" + share + density + "\"" + any({"", ", B = 0.1"}) + " } }";
    return any({"\"reflecting\"", "\"absorbing\"", reservoir, reservoir});
  }

  std::string lattice_of(const std::string& shape, Index dimensions) {
    std::string text = "[lattice]\nvolume = " + any({"1", "2"}) + "\n";
    if (!capacity_.empty()) text += "capacity = " + capacity_ + "\n";
    if (dimensions == 0) return text;
    text += "shape = " + shape + "\nboundary = [";
    for (Index axis = 0; axis < dimensions; ++axis) {
      const std::string low = wall();
      text += random_() % 3 == 0 ? "\"periodic\", " : "[" + low + ", " + wall() + "], ";
    }
    text += "]\n";
    const std::map<std::string, std::string> masks{{"[3]", "x < 2"}, {"[4]", "x != 1"}, {"[2, 2]", "x <= y"}};
    if (masks.contains(shape) && random_() % 3 == 0) text += "mask = \"" + masks.at(shape) + "\"\n";
    return text;
  }

  std::mt19937 random_{1};
  std::string capacity_, place_;
  bool has_noise_ = false;
  bool has_lever_ = false;
};

/// Over so many states, Pearson's test is slow to see a small error in one rate. Each mean count sees it sooner.
void expect_mean_counts(const std::map<Configuration, double>& observed, const std::map<Configuration, double>& exact,
                        double samples, const std::string& text) {
  for (std::size_t entry = 0; entry < exact.begin()->first.size(); ++entry) {
    double mean = 0;
    double square = 0;
    double sum = 0;
    for (const auto& [state, probability] : exact) {
      mean += probability * state[entry];
      square += probability * state[entry] * state[entry];
      if (const auto found = observed.find(state); found != observed.end()) sum += found->second * state[entry];
    }
    // The added counts allow for a rare one, which is far from Gaussian.
    EXPECT_NEAR(sum, samples * mean, allowed_sigmas * std::sqrt(samples * (square - mean * mean) + 4)) << entry << text;
  }
}

void expect_varying_master_equation(const std::string& text, Count most_particles, Index replicas) {
  const Model model = exact_model(text);
  Trajectory trajectory(model);
  const auto exact = solve_master_equation(model, trajectory.at(0), 0.6, most_particles);
  const auto observed = trajectory.histogram(0.6, replicas);
  EXPECT_TRUE(matches_master_equation(observed, exact, most_particles)) << text;
  expect_mean_counts(observed, exact, static_cast<double>(replicas), text);
  EXPECT_EQ(earliest_fault_message(trajectory.engine().fault(), Communicator::self()), "") << text;
}

TEST(ExactVarying, RandomSmallModelsFollowTheMasterEquation) {
  VaryingModels models;
  for (int trial = 0; trial < 40; ++trial) expect_varying_master_equation(models.next(), 8, 6000);
}

TEST(ExactVarying, APairTakesItsRateAtTheActorFromWhicheverSideItIsAttempted) {
  // B starts at 0, so most meetings are attempted from the partner's side.
  for (const char* rate : {"0.1 + 0.5*x", "0.3*A*(1 + sin(9*t)) + 0.1*x", "B/10"}) {
    expect_varying_master_equation(lattice("[2]") + species("A", 0.3, "{ count = 2, at = [0] }") + species("B", 0.2) +
                                       species("C", 0, "{ count = 1, at = [1] }") + reaction("C -> 6 B", 20) +
                                       formula_rate("A + B -> A + 0", rate, kernel_range("top-hat", 1)) +
                                       formula_rate("B + B -> B + 0", rate, kernel_range("top-hat", 1)),
                                   8, 5000);
  }
}

TEST(ExactVarying, AReservoirActsWithAllThatItsSitesHold) {
  for (const std::string capacity : {"", "capacity = 2\n"}) {
    expect_varying_master_equation(
        "[lattice]\nshape = [1]\nboundary = [[{ reservoir = { A = 0.8, B = 0.9 } }, \"reflecting\"]]\n" + capacity +
            "[species]\nA = { hop = \"B > 0 ? A/B : 0\" }\nB = { initial = { count = 1 } }\n" +
            reaction("A + B -> 2 A + 0", 3, neighbour_range) + reaction("B + A -> 0 + 2 B", 2, neighbour_range),
        12, 10000);
  }
}

TEST(ExactVarying, ASinusoidalSourceIsAPoissonProcess) {
  // On one site by the unrolled loop and by the general one, and on a lattice.
  for (const std::string space : {"volume = 400", "volume = 400\ncapacity = 1000000", "shape = [400]"}) {
    Trajectory trajectory(
        exact_model("[lattice]\n" + space + "\n" + species("A", 0) + formula_rate("0 -> A", "100*(1 + sin(2*pi*t))")));
    const auto mean = [](double time) {
      return 4e4 * (time + (1 - std::cos(2 * std::numbers::pi * time)) / (2 * std::numbers::pi));
    };
    double before = 0;
    for (int part = 1; part <= 20; ++part) {
      const double now = total_of(trajectory.at(part / 8.0));
      expect_poisson(now - before, mean(part / 8.0) - mean((part - 1) / 8.0), space);
      before = now;
    }
  }
  std::map<int, double> observed;
  std::map<int, double> exact;
  const std::string source = lattice("[20000]") + species("A", 0) + formula_rate("0 -> A", "1 + sin(t)");
  for (const Count count : Trajectory(exact_model(source)).at(2)) ++observed[static_cast<int>(count)];
  const double mean = 3 - std::cos(2.0);
  for (int count = 0; count < 30; ++count)
    exact[count] = std::pow(mean, count) * std::exp(-mean) / std::tgamma(count + 1);
  EXPECT_TRUE(matches_distribution(observed, exact));
}

TEST(ExactVarying, SpikesLongRestsAndSteepRatesHaveTheirIntegrals) {
  const std::vector<std::tuple<std::string, double, double>> cases{
      {"t > 1e6 and t < 1e6 + 1e-3 ? 2e7 : 0", 1e9, 2e4},
      {"1e8*exp(-((t - 777)*1e4)^2)", 1e4, 1e4 * std::sqrt(std::numbers::pi)},
      {"mod(t, 100) < 0.001 ? 1e6 : 0", 1999, 2e4},
      {"1e-20*exp(t)", 56, 1e-20 * std::exp(56.0)},
      {"5000/sqrt(t)", 4, 2e4},
      {"1000/(0.5 + t - floor(t))", 20, 2e4 * std::log(3.0)}};
  for (const auto& [rate, time, integral] : cases) {
    for (const std::string space : {"", "lattice.shape = [1]\n"}) {
      // Adding the species makes it a rate that the site works out.
      for (const std::string& form : {rate, "(" + rate + ") + B"}) {
        Trajectory trajectory(exact_model(space + species("A", 0) + species("B", 0) + formula_rate("0 -> A", form)));
        expect_poisson(trajectory.at(time)[0], integral, space + form);
        EXPECT_FALSE(trajectory.engine().fault()) << space << form;
      }
    }
  }
}

TEST(ExactVarying, ASpikeThatTimesCannotResolveIsAFault) {
  for (const std::string space : {"", "lattice.shape = [1]\n"}) {
    for (const std::string more : {"", " + B"}) {
      Trajectory trajectory(exact_model(space + species("A", 0) + species("B", 0) +
                                        formula_rate("0 -> A", "(1e6 < t < 1e6 + 1e-6 ? 2e10 : 0)" + more)));
      trajectory.at(2e6);
      EXPECT_THAT(earliest_fault_message(trajectory.engine().fault(), Communicator::self()),
                  HasSubstr("cannot be told apart"))
          << space << more;
    }
  }
}

TEST(ExactVarying, AnExtinctReplicaPassesNoMoreEpochs) {
  for (const std::string space : {"", "lattice.shape = [5]\n"}) {
    const Model model = exact_model(space + species("A", 0, "100") + formula_rate("A -> 0", "100*(1 + sin(t))"));
    EXPECT_EQ(total_of(Trajectory(model).at(1e12)), 0);
  }
}

TEST(ExactVarying, ARateThatTurnsNegativeCountsAsZeroWithOneWarning) {
  for (const std::string space : {"lattice.volume = 4\n", "lattice.shape = [4]\n"}) {
    for (const char* rate : {"5000*(1 - t)", "5000*(1 + B - t)", "t < 1 ? 2500 : -1"}) {
      Trajectory trajectory(exact_model(space + species("A", 0) + species("B", 0) + formula_rate("0 -> A", rate)));
      trajectory.at(0.99);
      EXPECT_THAT(trajectory.engine().warnings(), ElementsAre()) << space << rate;
      expect_poisson(total_of(trajectory.at(5)), 1e4, space + rate);
      EXPECT_THAT(trajectory.engine().warnings(), ElementsAre(HasSubstr("the rate of \"0 -> A\" was negative")))
          << space << rate;
    }
  }
}

TEST(ExactVarying, ARateWithNoBoundIsRefusedOrStopsTheRun) {
  for (const std::string space : {"", "lattice.shape = [3]\n"}) {
    const std::string start = space + species("A", 0, "{ count = 3 }");
    for (const std::string rate : {"1/(2 - t)^2", "abs(tan(pi*t/4))", "sqrt(2 - t)"}) {
      const std::string text = start + formula_rate("A -> A", rate);
      EXPECT_THAT([&] { Trajectory(parse_model(text + "[run]\nseed = 1\ntime = 3\n")); },
                  ::testing::ThrowsMessage<InputError>(HasSubstr("has no finite bound near t = 2;")));
      Trajectory short_of_it(parse_model(text + "[run]\nseed = 1\ntime = 1.9999\n"));
      short_of_it.at(1.9999);
      EXPECT_FALSE(short_of_it.engine().fault()) << text;
      for (const std::string& form : {rate, "A + " + rate}) {
        Trajectory trajectory(exact_model(start + formula_rate("A -> A", form)));
        trajectory.at(3);
        EXPECT_THAT(earliest_fault_message(trajectory.engine().fault(), Communicator::self()), HasSubstr("near t = 2;"))
            << space << form;
      }
    }
  }
}

TEST(ExactVarying, GivenItsNoiseASourceIsAPoissonProcess) {
  const std::string noise = "[noise.n]\nprocess = \"ornstein-uhlenbeck\"\nrelaxation = 2\ndiffusion = 0.5\n";
  const Model model = exact_model(lattice("[2]") + species("A", 0) + species("B", 0) + noise +
                                  formula_rate("0 -> A", "5000*(x + 1)*t*(1 + tanh(n))") +
                                  formula_rate("0 -> B", "5000/(1 + x + n + n*n)"));
  NoisePath path(model.noises[0], 0);
  path.start({1, 0});
  std::array<double, 4> means{};
  for (int step = 0; step < 2000; ++step) {
    const double time = (step + 0.5) / 2000;
    const double value = path.value(time);
    for (const int x : {0, 1}) {
      means[x] += 2.5 * (x + 1) * time * (1 + std::tanh(value));
      means[2 + x] += 2.5 / (1 + x + value + value * value);
    }
  }
  const Configuration counts = Trajectory(model).at(1);
  for (std::size_t index = 0; index < means.size(); ++index) expect_poisson(counts[index], means[index], "noise");
}

TEST(ExactVarying, ABiasedWalkHasItsMeanAndVariance) {
  const Model model = exact_model(lattice("[64, 64]") +
                                  "[species.A]\nhop = { \"+x\" = 1.5, \"-x\" = 0.5, \"-y\" = \"1 + cos(t)\" }\n"
                                  "initial = { count = 20000, at = [32, 32] }\n");
  const Configuration counts = Trajectory(model).at(4);
  std::array<Moments, 2> moved;
  for (int site = 0; site < 64 * 64; ++site) {
    const auto [x, y] = std::div(site, 64);
    for (Count particle = 0; particle < counts[site]; ++particle) {
      moved[0].add(x - 32);
      moved[1].add(y - 32);
    }
  }
  // The steps each way are Poisson numbers, so the fourth cumulant equals the variance.
  const std::array means{4.0, -4 - std::sin(4.0)};
  const std::array variances{8.0, -means[1]};
  for (const int axis : {0, 1}) {
    const double variance = variances[axis];
    EXPECT_NEAR(moved[axis].mean(), means[axis], allowed_sigmas * moved[axis].error());
    EXPECT_NEAR(moved[axis].variance(), variance, allowed_sigmas * std::sqrt((2 * variance + 1) * variance / 20000));
  }
}

TEST(ExactVarying, TheProfileBetweenTwoReservoirsIsLinear) {
  for (const std::string capacity : {"", "capacity = 1\n"}) {
    const Model model = exact_model(
        "[lattice]\nshape = [4, 1500]\nboundary = [[{ reservoir = { A = 0.9 } }, { reservoir = { A = 0.1 } }], "
        "\"periodic\"]\n" +
        capacity + "[species.A]\nhop = { x = 1 }\n");
    const Configuration counts = Trajectory(model).at(20);
    for (Index x = 0; x < 4; ++x) {
      const double density = 0.9 - 0.8 * static_cast<double>(x + 1) / 5;
      const double variance = capacity.empty() ? density : density * (1 - density);
      EXPECT_NEAR(std::accumulate(counts.begin() + x * 1500, counts.begin() + (x + 1) * 1500, 0.0), 1500 * density,
                  allowed_sigmas * std::sqrt(1500 * variance))
          << capacity << x;
    }
  }
}

/// The current is Z(L - 1)/Z(L): Derrida, Evans, Hakim and Pasquier (1993).
double exclusion_normaliser(int length, double alpha, double beta) {
  double sum = 0;
  for (int p = 1; p <= length; ++p) {
    const double paths = p * std::tgamma(2 * length - p) / (std::tgamma(length + 1) * std::tgamma(length - p + 1));
    for (int q = 0; q <= p; ++q) sum += paths * std::pow(alpha, -q) * std::pow(beta, q - p);
  }
  return sum;
}

TEST(ExactVarying, TheOpenExclusionProcessHasItsCurrentInEachPhase) {
  constexpr int length = 8;
  for (const auto& [alpha, beta] : {std::pair{0.2, 0.7}, {0.8, 0.3}, {0.9, 0.7}}) {
    Trajectory trajectory(
        exact_model(fmt::format("[lattice]\nshape = [{}]\ncapacity = 1\nboundary = [[{{ reservoir = {{ A = {} }} }}, "
                                "{{ reservoir = {{ A = {} }} }}]]\n"
                                "[species.A]\nhop = {{ \"+x\" = 1 }}\n",
                                length, alpha, 1 - beta)));
    Moments current;  // Of stretches that are far longer than it takes to forget.
    trajectory.at(200);
    for (int stretch = 1; stretch <= 100; ++stretch) {
      double flow = 0;
      for (int look = 0; look < 200; ++look) {
        const Configuration counts = trajectory.at(400 * stretch + 2 * look);
        flow += alpha * (1 - counts.front()) + beta * counts.back();
        for (int site = 0; site + 1 < length; ++site) flow += counts[site] * (1 - counts[site + 1]);
      }
      current.add(flow / (200 * (length + 1)));
    }
    EXPECT_NEAR(current.mean(),
                exclusion_normaliser(length - 1, alpha, beta) / exclusion_normaliser(length, alpha, beta),
                allowed_sigmas * current.error())
        << alpha << " " << beta;
  }
}

TEST(ExactVarying, TicksFollowTheMasterEquationWithMapsSeasonsMasksAndEvents) {
  // Closed sites cut the lattice into many equal cells of three. "A -> A" keeps it busy enough for ticks.
  const auto model_of = [](const std::string& shape) {
    return exact_model(lattice(shape, "periodic", "capacity = 1\nmask = \"mod(x, 4) < 3\"") +
                       species("A", 0.7, "{ exactly = \"mod(x, 4) == 1\" }") + species("B", 0.4) +
                       formula_rate("A + 0 -> A + B", "(1 + mod(x, 4))*(1.2 + sin(9*t))", neighbour_range) +
                       formula_rate("B -> 0", "t < 0.3 ? 0.2 : 2") + reaction("B + A -> A + A", 2, neighbour_range) +
                       reaction("A -> A", 10) + "[[event]]\ntime = 0.4\nequation = \"A -> B\"\nchance = 0.3\n");
  };
  const Model cell = model_of("[4]");
  const auto exact = solve_master_equation(cell, Trajectory(cell).at(0), 0.6, 3);
  constexpr int sites = 400'000;
  Trajectory trajectory(model_of(fmt::format("[{}]", sites)));
  ASSERT_EQ(trajectory.engine().path(), EnginePath::ticks);
  const Configuration counts = trajectory.at(0.6);
  std::map<Configuration, double> observed;
  for (int first = 0; first < sites; first += 4) {
    Configuration own(counts.begin() + first, counts.begin() + first + 4);
    own.insert(own.end(), counts.begin() + sites + first, counts.begin() + sites + first + 4);
    ++observed[own];
  }
  EXPECT_TRUE(matches_master_equation(observed, exact, 3));
  expect_mean_counts(observed, exact, sites / 4.0, "");
}

}  // namespace
}  // namespace popfield::testing
