#include "analysis/measure/waves/correlator/transform/shares.hpp"

#include <algorithm>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// Collective. By rank.
std::vector<Share> shares_of_all(Share own, const Communicator& group) {
  std::vector<Index> firsts(group.size());
  std::vector<Index> sizes(group.size());
  firsts[group.rank()] = own.first;
  sizes[group.rank()] = own.size;
  group.sum(firsts);
  group.sum(sizes);
  std::vector<Share> shares(group.size());
  for (int rank = 0; rank < group.size(); ++rank) shares[rank] = {firsts[rank], sizes[rank]};
  return shares;
}

}  // namespace

Share share_of(Index total, int rank, int ranks) {
  POPFIELD_EXPECTS(total >= 0 && rank >= 0 && rank < ranks);
  const Index most = (total + ranks - 1) / ranks;
  const Index first = std::min(most * rank, total);
  return {first, std::min(most, total - first)};
}

Share overlap_of(Share one, Share other) {
  const Index first = std::max(one.first, other.first);
  const Index end = std::min(one.first + one.size, other.first + other.size);
  return {first, std::max<Index>(end - first, 0)};
}

Handover::Handover(Share held, Share wanted, Communicator group) : group_(std::move(group)) {
  const auto parts_of = [&](Share own, const std::vector<Share>& others) {
    std::vector<Part> parts;
    for (int rank = 0; rank < group_.size(); ++rank) {
      const Share common = overlap_of(own, others[rank]);
      if (common.size > 0) parts.push_back({rank, {common.first - own.first, common.size}});
    }
    return parts;
  };
  sent_ = parts_of(held, shares_of_all(wanted, group_));
  received_ = parts_of(wanted, shares_of_all(held, group_));
}

void Handover::move_bytes(std::span<std::byte> held, std::span<std::byte> wanted, std::size_t item_bytes) const {
  const auto messages_of = [&](const std::vector<Part>& parts, std::span<std::byte> bytes) {
    std::vector<Message> messages;
    for (const Part& part : parts) {
      POPFIELD_EXPECTS((part.items.first + part.items.size) * item_bytes <= bytes.size());
      messages.push_back({part.rank, bytes.subspan(part.items.first * item_bytes, part.items.size * item_bytes)});
    }
    return messages;
  };
  group_.exchange(messages_of(sent_, held), messages_of(received_, wanted));
}

}  // namespace popfield::measure
