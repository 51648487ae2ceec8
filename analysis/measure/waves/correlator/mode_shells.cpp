#include "analysis/measure/waves/correlator/mode_shells.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// Sums of numbers from 0 to 1. They are taken in fixed point, so that their order does not matter.
class FixedPointSums {
 public:
  explicit FixedPointSums(std::size_t size) : high_(size), low_(size) {}

  void add(std::size_t index, double value) {
    const auto fixed = static_cast<std::uint64_t>(value * static_cast<double>(limb * limb));
    high_[index] += fixed / limb;
    low_[index] += fixed % limb;
  }

  /// Collective.
  void sum_over(const Communicator& group) {
    group.sum(high_);
    group.sum(low_);
  }

  double operator[](std::size_t index) const {
    return (static_cast<double>(high_[index]) + static_cast<double>(low_[index]) / limb) / limb;
  }

 private:
  static constexpr std::uint64_t limb = std::uint64_t{1} << 26;

  std::vector<std::uint64_t> high_, low_;
};

}  // namespace

ModesInShells sort_into_shells(const std::vector<double>& eps, const std::vector<double>& edges,
                               const Communicator& group) {
  POPFIELD_EXPECTS(edges.size() <= 256);
  ModesInShells result{std::vector<SlowModeShell>(edges.size()),
                       {std::vector<std::uint8_t>(eps.size()), std::vector<float>(eps.size())}};
  std::vector<Index> modes(edges.size());
  FixedPointSums sums(edges.size());
  for (std::size_t mode = 0; mode < eps.size(); ++mode) {
    POPFIELD_EXPECTS(eps[mode] <= edges.back());
    const auto shell = static_cast<std::uint8_t>(std::ranges::lower_bound(edges, eps[mode]) - edges.begin());
    result.places.shell[mode] = shell;
    ++modes[shell];
    sums.add(shell, eps[mode] / edges[shell]);
  }
  group.sum(modes);
  sums.sum_over(group);
  const auto mean = [&](const FixedPointSums& of, std::size_t shell) {
    return of[shell] / static_cast<double>(std::max<Index>(modes[shell], 1));
  };

  FixedPointSums squares(edges.size());
  for (std::size_t mode = 0; mode < eps.size(); ++mode) {
    const std::size_t shell = result.places.shell[mode];
    const double offset = eps[mode] - mean(sums, shell) * edges[shell];
    result.places.eps_offset[mode] = static_cast<float>(offset);
    squares.add(shell, std::pow(offset / edges[shell], 2));
  }
  squares.sum_over(group);
  for (std::size_t shell = 0; shell < edges.size(); ++shell) {
    const double edge = edges[shell];
    result.shells[shell] = {modes[shell], mean(sums, shell) * edge, mean(squares, shell) * edge * edge};
  }
  return result;
}

}  // namespace popfield::measure
