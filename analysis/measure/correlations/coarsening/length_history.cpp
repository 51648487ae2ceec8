#include "analysis/measure/correlations/coarsening/length_history.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/measure/correlations/species_curves.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

bool has_last_lengths(LengthHistory& history, Index frame) {
  for (std::size_t a = 0; a < history.species(); ++a) {
    const DomainState& last = history.at(history.last_frame())[a];
    if (!last.domain || !last.domain->is_firm()) continue;
    const std::optional<DomainLength>& early = history.at(frame)[a].domain;
    if (!early) return false;
    const double error = std::hypot(early->relative_error, last.domain->relative_error);
    if (std::abs(std::log(early->length / last.domain->length)) > 3 * error + 0.02) return false;
  }
  return true;
}

}  // namespace

LengthHistory::LengthHistory(Lattice lattice, std::vector<double> times, std::function<Correlations(Index)> correlate,
                             const Correlations& last)
    : lattice_(std::move(lattice)),
      times_(std::move(times)),
      correlate_(std::move(correlate)),
      species_(last.mean_counts.size()) {
  POPFIELD_EXPECTS(!times_.empty());
  add(last_frame(), last);
}

Index LengthHistory::first_frame() const { return std::ranges::upper_bound(times_, 0.0) - times_.begin(); }

Index LengthHistory::frame_by(double time) const {
  return std::max(std::ranges::upper_bound(times_, time * (1 + 1e-9)) - times_.begin() - 1, first_frame());
}

const std::vector<DomainState>& LengthHistory::at(Index frame) {
  POPFIELD_EXPECTS(frame >= 0 && frame <= last_frame());
  if (!states_.contains(frame)) add(frame, correlate_(frame));
  return states_.at(frame);
}

void LengthHistory::add(Index frame, const Correlations& measured) {
  for (std::size_t a = 0; a < species_; ++a) {
    const SpeciesCurves curves(lattice_, measured, a);
    const auto& function = curves.function();
    const bool is_uniform = !(function[0] > 0);
    const double likeness = is_uniform || function.size() < 2 ? 1 : function[1] / function[0];
    states_[frame].push_back({measure_domain_length(curves), is_uniform, likeness});
  }
}

Index first_settled_frame(LengthHistory& history, Index first) {
  const Index latest = first + (history.last_frame() - first + 1) / 2;
  if (latest == first || has_last_lengths(history, first)) return first;
  Index skipped = 1;
  while (first + 2 * skipped < latest && !has_last_lengths(history, first + skipped)) skipped *= 2;
  // One time shows only a large difference, and a mean over many would show what is left of it.
  return std::min(first + 2 * skipped, latest);
}

}  // namespace popfield::measure
