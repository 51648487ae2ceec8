#include "analysis/theory/fluctuations/drawn_totals.hpp"

#include <map>
#include <numeric>

namespace popfield::theory {

std::optional<Vector> shift_from_drawn_totals(const ReportedState& state, const std::vector<Vector>& starts) {
  Network network = state.network;
  const std::vector<Vector> laws = network.conservation_laws();
  Vector shift(network.size(), 0.0);
  if (laws.empty() || starts.size() < 2) return padded(state.present, shift);

  std::map<Vector, std::optional<FixedPoint>> point_by_totals;
  for (const Vector& start : starts) {
    network.initial = entries_in(state.present, start);
    Vector totals;
    for (const Vector& law : laws) {
      totals.push_back(std::inner_product(law.begin(), law.end(), network.initial.begin(), 0.0));
    }
    const auto [entry, is_new] = point_by_totals.try_emplace(totals);
    std::optional<FixedPoint>& point = entry->second;
    if (is_new) point = refine_fixed_point(network, state.density);
    if (!point) return std::nullopt;
    for (std::size_t a = 0; a < shift.size(); ++a) {
      shift[a] += (point->density[a] - state.density[a]) / static_cast<double>(starts.size());
    }
  }
  return padded(state.present, shift);
}

}  // namespace popfield::theory
