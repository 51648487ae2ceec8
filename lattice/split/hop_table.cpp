#include "lattice/split/hop_table.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/random/samplers.hpp"

namespace popfield {
namespace {

constexpr int kinds = 4;
constexpr int codes = 256;
constexpr std::int64_t cell_weight = 1 << 24;
constexpr Count most_rows = 160;

/// Calls visit(k, probability) for k = 0, 1, ... of a binomial distribution until it returns false or the rest is nil.
template <typename Visit>
void for_each_binomial_term(Count trials, double chance, const Visit& visit) {
  double term = std::exp(trials * std::log1p(-chance));
  for (Count k = 0; k <= trials && visit(k, term); ++k) term *= chance / (1 - chance) * (trials - k) / (k + 1);
}

/// `weights` sum to 2^32, so the construction is exact.
void append_alias_row(std::array<std::int64_t, codes> weights, std::vector<std::int32_t>& cells) {
  std::vector<int> light;
  std::vector<int> heavy;
  std::array<std::uint32_t, codes> row{};
  for (int code = 0; code < codes; ++code) {
    (weights[code] < cell_weight ? light : heavy).push_back(code);
    row[code] = code;
  }
  while (!light.empty()) {
    const int cell = light.back();
    const int alias = heavy.back();
    light.pop_back();
    row[cell] = static_cast<std::uint32_t>(weights[cell] << 8 | alias);
    weights[alias] -= cell_weight - weights[cell];
    if (weights[alias] < cell_weight) {
      heavy.pop_back();
      light.push_back(alias);
    }
  }
  cells.insert(cells.end(), row.begin(), row.end());
}

}  // namespace

HopTable::HopTable(double hop_per_step) {
  const double one_site = hop_per_step * (1 - 2 * hop_per_step);
  const double two_sites = hop_per_step * hop_per_step / 2;
  chances_ = {one_site, one_site, two_sites, two_sites};
  double left = 1;
  for (int kind = 0; kind < kinds; ++kind) {
    conditional_[kind] = chances_[kind] / left;
    left -= chances_[kind];
  }
  for (Count count = 0; count < most_rows && add_row(count);) ++count;
  cells_.insert(cells_.end(), codes, HopCode::rare);
}

/// Returns false, adding nothing, once most moves would be rare.
bool HopTable::add_row(Count count) {
  std::array<std::int64_t, codes> weights{};
  std::vector<RareCase> cases;
  double rare_total = 0;
  const auto add_case = [&](double probability, double tail, int code, int kind) {
    if (probability <= 0) return;
    rare_total += probability;
    cases.push_back({rare_total, tail, static_cast<std::uint8_t>(code), static_cast<std::uint8_t>(kind)});
  };
  const auto branch = [&](const auto& self, int kind, int code, Count left, double probability) -> void {
    if (kind == kinds) {
      // What a 32-bit weight rounds away joins the rare cases, so that a tiny hop rate is exact too.
      if (code != HopCode::rare) weights[code] = static_cast<std::int64_t>(probability * 0x1p32 * (1 - 1e-14));
      add_case(probability - static_cast<double>(weights[code]) * 0x1p-32, 0, code, kinds);
      return;
    }
    double tail = 0;
    for_each_binomial_term(left, conditional_[kind], [&](Count k, double term) {
      if (k > HopCode::largest[kind]) return (tail += term) * 1e-17 < term;
      self(self, kind + 1, code | static_cast<int>(k << HopCode::shifts[kind]), left - k, probability * term);
      return true;
    });
    add_case(probability * tail, tail, code, kind);
  };
  branch(branch, 0, 0, count, 1);
  if (rare_total > 0.5) return false;

  weights[HopCode::rare] = codes * cell_weight - std::accumulate(weights.begin(), weights.end(), std::int64_t{0});
  append_alias_row(weights, cells_);
  rare_cases_.push_back(std::move(cases));
  return true;
}

void HopTable::draw_from(int first_kind, Count left, Moves& moves, Generator& random) const {
  for (int kind = first_kind; kind < kinds; ++kind) {
    moves[kind] = static_cast<Count>(sample_binomial(random, left, conditional_[kind]));
    left -= moves[kind];
  }
}

Moves HopTable::draw_rare(Count count, Generator& random) const {
  Moves moves{};
  if (count >= last_row()) {
    draw_from(0, count, moves, random);
    return moves;
  }
  const std::vector<RareCase>& cases = rare_cases_[count];
  const double pick = random.uniform() * cases.back().cumulative;
  const RareCase& chosen = *std::ranges::lower_bound(cases, pick, {}, &RareCase::cumulative);
  for (int kind = 0; kind < chosen.overflowing; ++kind) count -= moves[kind] = HopCode::moves(chosen.code, kind);
  if (const int kind = chosen.overflowing; kind < kinds) {
    double left = random.uniform() * chosen.tail;
    for_each_binomial_term(count, conditional_[kind], [&](Count k, double term) {
      moves[kind] = k;
      return k <= HopCode::largest[kind] || (left -= term) > 0;
    });
    draw_from(kind + 1, count - moves[kind], moves, random);
  }
  return moves;
}

}  // namespace popfield
