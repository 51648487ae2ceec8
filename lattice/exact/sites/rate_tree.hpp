#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "lattice/exact/sites/attempts.hpp"

namespace popfield::exact {

struct CountChange {
  std::uint32_t species = 0;
  int amount = 0;
};

/// Those entries of a change by species that are not 0.
std::vector<CountChange> sparse_change(std::span<const int> change);

/// The species whose counts an attempt's rate depends on, but for the room that it needs.
std::vector<std::uint32_t> species_read_by(const Attempt& attempt, const RateForms& forms, std::size_t species_count);

/// The rates of many attempts as a tree of sums, so that a choice, or a change of one count, visits few nodes.
///
/// The tree is only the plan. A site keeps one weight for each node, which is always worked out afresh from those below
/// it. So no rounding builds up, and the weights are a function of the counts that no checkpoint need hold.
/// A factor that many rates share multiplies their sum, once: a change of that count then leaves them alone.
class RateTree {
 public:
  static constexpr std::size_t width = 8;
  static constexpr std::uint32_t root = 0;

  /// Running sums of a node's parts.
  struct Row {
    std::array<double, width> starts;
    double total;
  };

  RateTree(std::span<const Attempt> attempts, const RateForms& forms, std::size_t species_count, bool has_capacity);

  /// Whether the tree works out this rate itself: mass action of a low order.
  static bool is_product(const Attempt& attempt);

  /// Of the weights of a site. Some belong to no node, and must be 0.
  std::size_t size() const { return nodes_.size(); }

  // Lists of nodes, each after those below it.
  std::span<const std::uint32_t> all_nodes() const { return all_nodes_; }
  std::span<const std::uint32_t> readers_of(std::size_t species) const { return readers_[species]; }
  std::span<const std::uint32_t> readers_of_room() const { return readers_.back(); }
  /// More room than this changes no rate.
  std::int64_t ample_room() const { return ample_room_; }

  /// By attempt: what multiplies its product from now on.
  void set_scales(std::span<const double> scales);

  /// A node's weight. `rate_of(attempt)` gives a rate that is no product.
  template <typename RateOf>
  [[gnu::always_inline]] double weight(std::uint32_t node, const Count* counts, std::int64_t room,
                                       const double* weights, const RateOf& rate_of) const {
    if (nodes_[node].kind == Kind::single) return rate_of(nodes_[node].first);
    return room < nodes_[node].room_needed ? 0 : scaled(node, counts, row(node, counts, weights).total);
  }

  /// Not of a single attempt.
  [[gnu::always_inline]] Row row(std::uint32_t node, const Count* counts, const double* weights) const {
    if (nodes_[node].kind == Kind::sum) return running_sums(weights + nodes_[node].first);
    const Block& block = blocks_[nodes_[node].first];
    std::array<double, width> rates;
#pragma GCC unroll 8
    for (std::size_t index = 0; index < width; ++index) {
      const Product& product = block[index];
      rates[index] = product.coefficient * static_cast<double>(product.first(counts) * product.second(counts));
    }
    return running_sums(rates.data());
  }

  /// The total of a node's row, times the factor that its parts share.
  [[gnu::always_inline]] double scaled(std::uint32_t node, const Count* counts, double total) const {
    return nodes_[node].shared.is_one() ? total : total * static_cast<double>(nodes_[node].shared(counts));
  }

  /// The attempt that a point below the root's weight falls in; never one of rate 0. `row_of(node)` is its `row`.
  template <typename RowOf>
  [[gnu::always_inline]] std::size_t choose(const Count* counts, double point, const RowOf& row_of) const {
    for (std::uint32_t index = root;;) {
      const Node& node = nodes_[index];
      if (node.kind == Kind::single) return node.first;
      if (!node.shared.is_one()) point /= static_cast<double>(node.shared(counts));
      const Row& sums = row_of(index);
      std::uint32_t part = part_at(sums, point);
      // Rounding can carry a point from the very end of a part past it.
      if (!(point < sums.total)) [[unlikely]]
        part = first_part(sums);
      if (node.kind == Kind::products) return blocks_[node.first][part].attempt;
      point -= sums.starts[part];
      index = node.first + part;
    }
  }

  /// A count less an offset, or by default 1.
  struct Factor {
    bool is_one() const { return mask == 0; }
    /// It is negative only where another factor of the same rate is 0.
    std::int64_t operator()(const Count* counts) const { return std::int64_t{counts[species] & mask} - offset; }
    auto operator<=>(const Factor&) const = default;

    std::uint32_t species = 0;
    Count mask = 0;
    std::int32_t offset = -1;
  };
  static Factor factor_of(const MassAction::Factor& factor) {
    return {static_cast<std::uint32_t>(factor.species), ~Count{0}, factor.offset};
  }

 private:
  class Builder;

  enum class Kind : std::uint8_t { single, products, sum };

  struct Node {
    Kind kind = Kind::single;
    std::uint32_t first = 0;  ///< By kind: its attempt, its block, or the first of `width` nodes.
    Factor shared{};
    std::int32_t room_needed = std::numeric_limits<std::int32_t>::min();
  };

  struct Product {
    double coefficient = 0;  ///< With its scale.
    Factor first{}, second{};
    std::uint32_t attempt = 0;
  };
  using Block = std::array<Product, width>;

  /// In three rounds of additions. They never fall, and a part of 0 leaves them as they are.
  [[gnu::always_inline]] static Row running_sums(const double* parts) {
    const double two = parts[0] + parts[1];
    const double four = two + (parts[2] + parts[3]);
    const double next_two = parts[4] + parts[5];
    return {{0, parts[0], two, two + parts[2], four, four + parts[4], four + next_two, four + (next_two + parts[6])},
            four + (next_two + (parts[6] + parts[7]))};
  }

  /// The last part that starts at or below the point, with no branch.
  [[gnu::always_inline]] static std::uint32_t part_at(const Row& row, double point) {
    using Two = double __attribute__((vector_size(16)));
    const auto reached = [&](std::size_t index) {
      return Two{row.starts[index], row.starts[index + 1]} <= Two{point, point};  // -1 where it holds.
    };
    const auto count = (reached(0) + reached(2)) + (reached(4) + reached(6));
    return static_cast<std::uint32_t>(~(count[0] + count[1]));
  }
  /// The first that is above 0.
  [[gnu::cold]] static std::uint32_t first_part(Row row);

  std::vector<Node> nodes_;
  std::vector<Block> blocks_;
  std::vector<std::array<double, width>> unscaled_;  ///< The coefficients of each block.
  std::vector<std::uint32_t> all_nodes_;
  std::vector<std::vector<std::uint32_t>> readers_;  ///< By species, and last for the room.
  std::int64_t ample_room_ = 0;
};

}  // namespace popfield::exact
