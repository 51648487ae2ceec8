#include "lattice/exact/windows/ghost_exchange.hpp"

#include <span>
#include <utility>

namespace popfield::exact {

GhostExchange::GhostExchange(const Region& region, Communicator group)
    : region_(region),
      group_(std::move(group)),
      outgoing_(region.sends().size()),
      incoming_(region.receives().size()) {}

void GhostExchange::refresh(Patch& patch, Traffic& traffic) {
  if (group_.size() == 1) return;
  std::vector<Message> sends;
  for (std::size_t index = 0; index < outgoing_.size(); ++index) {
    outgoing_[index].clear();
    for (const Box& box : region_.sends()[index].boxes) patch.pack(box, outgoing_[index]);
    sends.push_back({region_.sends()[index].rank, std::as_writable_bytes(std::span(outgoing_[index]))});
    traffic.bytes += sends.back().bytes.size();
    ++traffic.messages;
  }
  if (!sizes_known_) exchange_sizes();
  sizes_known_ = !patch.layout().has_extra;

  std::vector<Message> receives;
  for (std::size_t index = 0; index < incoming_.size(); ++index)
    receives.push_back({region_.receives()[index].rank, std::as_writable_bytes(std::span(incoming_[index]))});
  group_.exchange(sends, receives);
  for (std::size_t index = 0; index < incoming_.size(); ++index) {
    std::span<const std::uint32_t> words = incoming_[index];
    for (const Box& box : region_.receives()[index].boxes) patch.unpack(box, words);
  }
}

void GhostExchange::exchange_sizes() {
  std::vector<std::uint64_t> sent(outgoing_.size());
  std::vector<std::uint64_t> received(incoming_.size());
  std::vector<Message> sends;
  std::vector<Message> receives;
  for (std::size_t index = 0; index < sent.size(); ++index) {
    sent[index] = outgoing_[index].size();
    sends.push_back({region_.sends()[index].rank, std::as_writable_bytes(std::span(&sent[index], 1))});
  }
  for (std::size_t index = 0; index < received.size(); ++index)
    receives.push_back({region_.receives()[index].rank, std::as_writable_bytes(std::span(&received[index], 1))});
  group_.exchange(sends, receives);
  for (std::size_t index = 0; index < received.size(); ++index) incoming_[index].resize(received[index]);
}

}  // namespace popfield::exact
