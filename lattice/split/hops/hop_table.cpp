#include "lattice/split/hops/hop_table.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/base/precondition.hpp"
#include "lattice/split/vectors/multinomial.hpp"

namespace popfield::split {
namespace {

constexpr int code_count = 256;
constexpr std::int64_t cell_weight = 1 << 24;
constexpr Count most_rows = 160;
constexpr double most_rare_share = 0.05;  // A rare case is drawn by one site alone, which is slower than no table.

/// Calls visit(k, probability) for k = 0, 1, ... of a binomial distribution until it returns false or the rest is nil.
/// `term` is the first.
template <typename Visit>
void for_each_binomial_term(Count trials, double chance, double term, const Visit& visit) {
  for (Count k = 0; k <= trials && visit(k, term); ++k) term *= chance / (1 - chance) * (trials - k) / (k + 1);
}

/// `weights` sum to 2^32, so the construction is exact.
void append_alias_row(std::array<std::int64_t, code_count> weights, std::vector<std::uint32_t>& cells) {
  std::vector<int> light;
  std::vector<int> heavy;
  std::array<std::uint32_t, code_count> row{};
  for (int code = 0; code < code_count; ++code) {
    std::vector<int>& list = weights[code] < cell_weight ? light : heavy;
    list.push_back(code);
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
  POPFIELD_EXPECTS(hop_per_step >= 0 && hop_per_step <= 0.5);
  const double one_site = hop_per_step * (1 - 2 * hop_per_step);
  const double two_sites = hop_per_step * hop_per_step / 2;
  chances_ = {one_site, one_site, two_sites, two_sites};
  double left = 1;
  for (int kind = 0; kind < move_kinds; ++kind) {
    conditional_[kind] = chances_[kind] / left;
    left -= chances_[kind];
  }
  for (Count count = 0; count < most_rows && add_row(count);) ++count;
  cells_.insert(cells_.end(), code_count, HopCode::rare);
}

std::uint8_t HopTable::common_code(Count count, std::uint8_t byte) const {
  std::size_t pair = count < common_counts ? 0 : common_pairs;
  while (pair < common_pairs && byte >= bounds_[pair][count]) ++pair;
  return common_codes[2 * pair + byte % 2];
}

/// Takes whole 256ths out of the chances of the common codes, and returns the share that is left: at least one 256th.
double HopTable::take_common_codes(Count count, std::array<double, code_count>& chances) {
  int taken = 0;
  for (std::size_t pair = 0; pair < common_pairs && count < common_counts; ++pair) {
    const std::uint8_t one = common_codes[2 * pair];
    const std::uint8_t other = common_codes[2 * pair + 1];
    const int sides = one == other ? 1 : 2;
    const int each = std::min(static_cast<int>(256 * std::min(chances[one], chances[other])), (255 - taken) / sides);
    chances[one] -= each / 256.0;
    if (sides == 2) chances[other] -= each / 256.0;
    taken += sides * each;
    bounds_[pair][count] = static_cast<std::uint8_t>(taken);
  }
  return 1 - taken / 256.0;
}

/// Returns false, adding nothing, once most moves would be rare.
bool HopTable::add_row(Count count) {
  std::ranges::transform(conditional_, chances_of_none_.emplace_back().begin(),
                         [&](double chance) { return std::exp(count * std::log1p(-chance)); });
  std::array<double, code_count> chances{};
  std::vector<RareCase> cases;
  double rare_total = 0;
  const auto add_case = [&](double probability, double tail, int code, int kind) {
    if (probability <= 0) return;
    rare_total += probability;
    cases.push_back({rare_total, tail, static_cast<std::uint8_t>(code), static_cast<std::uint8_t>(kind)});
  };
  const auto branch = [&](const auto& self, int kind, int code, Count left, double probability) -> void {
    if (kind == move_kinds) {
      chances[code] = probability;
      return;
    }
    double tail = 0;
    for_each_binomial_term(left, conditional_[kind], chances_of_none_[left][kind], [&](Count k, double term) {
      if (k > HopCode::largest[kind]) {
        tail += term;
        return tail * 1e-17 < term;
      }
      self(self, kind + 1, code | static_cast<int>(k << HopCode::shifts[kind]), left - k, probability * term);
      return true;
    });
    add_case(probability * tail, tail, code, kind);
  };
  branch(branch, 0, 0, count, 1);
  if (rare_total + chances[HopCode::rare] > most_rare_share) return false;

  const double unit = take_common_codes(count, chances) * 0x1p-32;
  std::array<std::int64_t, code_count> weights{};
  for (int code = 0; code < code_count; ++code) {
    // What a 32-bit weight rounds away joins the rare cases, so that a tiny hop rate is exact too.
    if (code != HopCode::rare) weights[code] = static_cast<std::int64_t>(chances[code] / unit * (1 - 1e-14));
    add_case(chances[code] - static_cast<double>(weights[code]) * unit, 0, code, move_kinds);
  }
  weights[HopCode::rare] = code_count * cell_weight - std::accumulate(weights.begin(), weights.end(), std::int64_t{0});
  append_alias_row(weights, cells_);
  rare_cases_.push_back(std::move(cases));
  return true;
}

void HopTable::draw_from(int first_kind, Count left, Moves& moves, Generator& random) const {
  for (int kind = first_kind; kind < move_kinds; ++kind) {
    if (left == 0 || conditional_[kind] == 0) continue;
    moves[kind] = invert_binomial(left, conditional_[kind], chances_of_none_[left][kind], random.uniform());
    left -= moves[kind];
  }
}

Moves HopTable::draw_rare(Count count, Generator& random) const {
  POPFIELD_EXPECTS(count < last_row());
  Moves moves{};
  const std::vector<RareCase>& cases = rare_cases_[count];
  const double pick = random.uniform() * cases.back().cumulative;
  // The first case that reaches the pick. Unlike lower_bound, this has no branch to mispredict.
  std::size_t first = 0;
  for (std::size_t size = cases.size(); size > 1; size -= size / 2)
    first += size / 2 * static_cast<std::size_t>(cases[first + size / 2 - 1].cumulative < pick);
  const RareCase& chosen = cases[first];
  for (int kind = 0; kind < chosen.overflowing; ++kind) count -= moves[kind] = HopCode::moves(chosen.code, kind);
  if (const int kind = chosen.overflowing; kind < move_kinds) {
    double left = random.uniform() * chosen.tail;
    for_each_binomial_term(count, conditional_[kind], chances_of_none_[count][kind], [&](Count k, double term) {
      moves[kind] = k;
      if (k <= HopCode::largest[kind]) return true;
      left -= term;
      return left > 0;
    });
    draw_from(kind + 1, count - moves[kind], moves, random);
  }
  return moves;
}

}  // namespace popfield::split
