// The loops that one would write by hand for Lotka-Volterra, to time popfield against.
// usage: baselines heap LENGTH MU SIGMA LAMBDA CROWDING D TIME | sequential LENGTH MU SIGMA LAMBDA TIME | direct VOLUME
// TIME Prints a density, so that nothing is optimised away, and then the site-time simulated in a CPU second.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <random>
#include <string>
#include <vector>

namespace {

/// Wang Yi's wyrand: one multiplication for 64 bits.
struct Wyrand {
  using result_type = std::uint64_t;
  std::uint64_t state = 1;

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }
  result_type operator()() {
    state += 0xA0761D6478BD642F;
    __extension__ const auto product = static_cast<unsigned __int128>(state) * (state ^ 0xE7037ED1A0B428DB);
    return static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product);
  }
  double uniform() { return static_cast<double>(static_cast<std::int64_t>((*this)() >> 11 | 1)) * 0x1p-53; }
};

template <typename Work>
void time_it(double site_time, const Work& work) {
  const std::clock_t start = std::clock();
  const double density = work();
  std::printf("%g %g\n", density, site_time * CLOCKS_PER_SEC / static_cast<double>(std::clock() - start));
}

/// A periodic square whose side is a power of two.
int beside(int site, unsigned direction, int length) {
  static constexpr std::array<int, 4> across{1, -1, 0, 0}, down{0, 0, 1, -1};
  return ((site & -length) + down[direction] * length + ((site + across[direction]) & (length - 1))) &
         (length * length - 1);
}

/// The next-subvolume method, on a binary heap that knows each site's place.
void heap_method(int length, double mu, double sigma, double lambda, double crowding, double diffusivity, double end) {
  struct Cell {
    int predators, prey, place;
  };
  struct Node {
    double time;
    int site;
  };
  const int sites = length * length;
  const double hop = 4 * diffusivity;
  Wyrand random;
  std::vector<Cell> cells(sites);
  std::vector<Node> heap(sites + 2, {HUGE_VAL, 0});  // From 1, between sentinels.
  heap[0].time = -1;
  const auto total = [&](const Cell& cell) {
    return (hop + mu) * cell.predators +
           (hop + sigma + lambda * cell.predators + crowding * (cell.prey - 1)) * cell.prey;
  };
  const auto wind = [&](int site, double now) {
    const double rate = total(cells[site]);
    const double time = rate > 0 ? now - std::log(random.uniform()) / rate : HUGE_VAL;
    int place = cells[site].place;
    for (int next = 0;; place = next) {
      next = place / 2;
      if (heap[next].time <= time) {
        if (2 * place > sites) break;
        next = 2 * place + (heap[2 * place + 1].time < heap[2 * static_cast<std::size_t>(place)].time ? 1 : 0);
        if (heap[next].time >= time) break;
      }
      heap[place] = heap[next];
      cells[heap[place].site].place = place;
    }
    heap[place] = {time, site};
    cells[site].place = place;
  };
  std::poisson_distribution<int> predators(sigma / lambda), prey(mu / lambda);
  for (int site = 0; site < sites; ++site) {
    cells[site] = {predators(random), prey(random), site + 1};
    heap[site + 1].site = site;
  }
  for (int site = 0; site < sites; ++site) wind(site, 0);

  time_it(sites * end, [&] {
    while (heap[1].time < end) {
      const auto [now, site] = heap[1];
      Cell& cell = cells[site];
      double pick = random.uniform() * total(cell);
      if ((pick -= hop * (cell.predators + cell.prey)) < 0) {
        int Cell::*mover = pick < -hop * cell.prey ? &Cell::predators : &Cell::prey;
        const int target = beside(site, random() >> 62, length);
        --(cell.*mover);
        ++(cells[target].*mover);
        wind(target, now);
      } else if ((pick -= mu * cell.predators) < 0) {
        --cell.predators;
      } else if ((pick -= sigma * cell.prey) < 0) {
        ++cell.prey;
      } else {
        cell.predators += pick < lambda * cell.predators * cell.prey ? 1 : 0;
        --cell.prey;
      }
      wind(site, now);
    }
    return cells[0].prey;
  });
}

/// Random sequential updates, with at most one particle on a site.
void sequential_method(int length, double mu, double sigma, double lambda, double end) {
  constexpr char none = 0, predator = 1, prey = 2;
  const int sites = length * length;
  Wyrand random;
  std::vector<char> lattice(sites);
  for (char& site : lattice) site = std::string("\1\1\1\2\2\2\0\0\0\0", 10)[random() % 10];
  const double rate = std::max(mu + lambda, sigma);
  const auto word = [&](double part) { return static_cast<std::uint32_t>(part / rate * 0x1p30); };
  const std::uint32_t death = word(mu), hunt = word(mu + lambda), birth = word(sigma);
  time_it(sites * end, [&, cells = lattice.data()] {
    for (auto left = static_cast<std::int64_t>(end * rate * sites); left > 0; --left) {
      const std::uint64_t bits = random();
      const int site = static_cast<int>(bits >> 32) & (sites - 1);
      if (cells[site] == none) continue;
      const auto pick = static_cast<std::uint32_t>(bits) >> 2;
      char& neighbour = cells[beside(site, bits & 3, length)];
      if (cells[site] == prey) {
        if (pick < birth && neighbour == none) neighbour = prey;
      } else if (pick < death) {
        cells[site] = none;
      } else if (pick < hunt && neighbour == prey) {
        neighbour = predator;
      }
    }
    return static_cast<double>(std::ranges::count(lattice, prey)) / sites;
  });
}

/// Gillespie's direct method for the demo's rates, well mixed.
void direct_method(double volume, double end) {
  Wyrand random;
  const double lambda = 0.1 / volume;
  const double crowding = 0.02 / volume;
  time_it(end, [&] {
    double predators = 10 * volume;
    double prey = 10 * volume;
    for (double now = 0;;) {
      const double after_birth = predators + prey;
      const double after_hunt = after_birth + lambda * predators * prey;
      const double total = after_hunt + crowding * prey * (prey - 1);
      if ((now -= std::log(random.uniform()) / total) >= end) return prey / volume;
      const double pick = random.uniform() * total;
      if (pick < predators) {
        --predators;
      } else if (pick < after_birth) {
        ++prey;
      } else {
        predators += pick < after_hunt ? 1 : 0;
        --prey;
      }
    }
  });
}

}  // namespace

int main(int argc, char** argv) {
  const std::string method = argc > 1 ? argv[1] : "";
  const auto at = [&](int index) { return std::strtod(argv[index + 2], nullptr); };
  if (method == "heap" && argc == 9) {
    heap_method(static_cast<int>(at(0)), at(1), at(2), at(3), at(4), at(5), at(6));
  } else if (method == "sequential" && argc == 7) {
    sequential_method(static_cast<int>(at(0)), at(1), at(2), at(3), at(4));
  } else if (method == "direct" && argc == 4) {
    direct_method(at(0), at(1));
  } else {
    std::fputs("usage: see the top of baselines.cpp\n", stderr);
    return 2;
  }
}
