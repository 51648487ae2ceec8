#include "lattice/store/sample_ledger.hpp"

#include <algorithm>

#include "lattice/model/base/precondition.hpp"

namespace popfield::inline store {

Index SampleLedger::samples_of(Index replica) const {
  const auto found = std::ranges::upper_bound(entries_, replica, {}, &Entry::end);
  return found == entries_.end() ? 0 : found->samples;
}

void SampleLedger::raise(Span replicas, Index samples) {
  POPFIELD_EXPECTS(replicas.first >= 0 && replicas.size >= 0 && samples >= 0);
  if (replicas.size == 0 || samples == 0) return;
  if (entries_.empty() || entries_.back().end < replicas.end()) entries_.push_back({replicas.end(), 0});
  std::vector<Entry> raised;
  const auto extend_to = [&](Index end, Index count) {
    if (end <= (raised.empty() ? 0 : raised.back().end)) return;
    if (!raised.empty() && raised.back().samples == count) raised.pop_back();
    raised.push_back({end, count});
  };
  for (const Entry& entry : entries_) {
    extend_to(std::min(entry.end, replicas.first), entry.samples);
    extend_to(std::min(entry.end, replicas.end()), std::max(entry.samples, samples));
    extend_to(entry.end, entry.samples);
  }
  entries_ = std::move(raised);
}

}  // namespace popfield::inline store
