#include "analysis/measure/delays/completion_share.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/measure/regime/stationarity.hpp"
#include "analysis/theory/delays/delay_network.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

/// Events per time, up to the volume of the system.
double recorded_flux(const theory::Channel& channel, const theory::Vector& counts, const theory::Vector& density,
                     double volume) {
  double flux = channel.formula ? channel.flux(density) : channel.rate;
  for (std::size_t a = 0; a < counts.size(); ++a) {
    if (counts[a] < channel.reactants[a]) return 0;
    for (int j = 0; j < channel.reactants[a] && !channel.formula; ++j) flux *= (counts[a] - j) / volume;
  }
  return flux;
}

/// Completions = births - interruptions, and some births are completions. This is row `row` of the solution: the
/// completions of one species for each net birth by an instant reaction. Empty if the balance leaves them open.
theory::Vector completion_weights(const std::vector<theory::Completion>& completions, std::size_t row) {
  const std::size_t n = completions.size();
  theory::Matrix transposed = theory::zero_matrix(n, n);
  for (std::size_t e = 0; e < n; ++e) {
    for (std::size_t d = 0; d < n; ++d)
      transposed(e, d) = (e == d ? 1 : 0) - completions[e].products[completions[d].species];
  }
  theory::Vector unit(n);
  unit[row] = 1;
  const theory::LeastSquares fit = theory::solve_least_squares(transposed, unit, 1e-9);
  return fit.rank == n ? fit.solution : theory::Vector();
}

/// The mean flux of sum_r weight_r reaction_r, in groups of replicas.
GroupedSeries flux_series(const Recording& recording, const theory::Network& network, const theory::Vector& weights) {
  const double volume = recording.volume();
  const Index groups = std::min<Index>(recording.replicas, 32);
  GroupedSeries series(groups, theory::Vector(recording.even_records()));
  theory::Vector counts(network.size());
  theory::Vector density(network.size());
  for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
    const Index group = replica % groups;
    const Index members = (recording.replicas - group + groups - 1) / groups;
    for (std::size_t t = 0; t < series[group].size(); ++t) {
      for (std::size_t a = 0; a < counts.size(); ++a) {
        counts[a] = static_cast<double>(totals[a][t]);
        density[a] = counts[a] / volume;
      }
      for (std::size_t r = 0; r < weights.size(); ++r) {
        if (weights[r] != 0)
          series[group][t] +=
              weights[r] * recorded_flux(network.reactions[r], counts, density, volume) / static_cast<double>(members);
      }
    }
  });
  return series;
}

void add_completion_share(const Recording& recording, const theory::DelayNetwork& network, std::size_t index,
                          std::size_t first, CompletionShares& shares) {
  const std::size_t species = network.completions[index].species;
  const std::string& name = network.instant.names[species];
  const auto give_up = [&](const char* reason) {
    shares.notes.push_back(fmt::format("No measured chi for {}: {}.", name, reason));
  };
  const auto& channels = network.instant.reactions;
  if (std::ranges::none_of(channels, [&](const theory::Channel& channel) { return channel.change(species) < 0; }))
    return;
  const theory::Vector weights = completion_weights(network.completions, index);
  if (weights.empty()) return give_up("completions renew it, so the totals do not give its births");

  theory::Vector lost(channels.size());
  theory::Vector born(channels.size());
  for (std::size_t r = 0; r < channels.size(); ++r) {
    lost[r] = std::max(-channels[r].change(species), 0);
    born[r] = lost[r];
    for (std::size_t d = 0; d < weights.size(); ++d)
      born[r] += weights[d] * channels[r].change(network.completions[d].species);
    if (std::abs(born[r]) < 1e-9) born[r] = 0;
    const bool linear = !channels[r].formula && channels[r].order() <= 1;
    if ((born[r] != 0 || lost[r] != 0) && !linear && recording.model.lattice.sites() > 1) {
      return give_up("on a lattice the totals give only the fluxes of first-order reactions");
    }
  }
  const TimeAverage births = time_average(flux_series(recording, network.instant, born), first);
  const TimeAverage losses = time_average(flux_series(recording, network.instant, lost), first);
  const char* unsteady = "its births and interruptions have no stationary mean in this run";
  if (births.verdict != TimeAverage::Verdict::stationary || losses.verdict != TimeAverage::Verdict::stationary ||
      !(births.mean.value > 0)) {
    return give_up(unsteady);
  }
  // The error of a ratio is that of its linearisation.
  const double ratio = losses.mean.value / births.mean.value;
  for (std::size_t r = 0; r < lost.size(); ++r) lost[r] -= ratio * born[r];
  const TimeAverage residual = time_average(flux_series(recording, network.instant, lost), first);
  if (residual.verdict != TimeAverage::Verdict::stationary) return give_up(unsteady);
  shares.chi.emplace_back(species, Estimate{1 - ratio, residual.mean.error / births.mean.value});
}

/// All that the balance of births, interruptions and completions allows for. The theory of delays may refuse more.
constexpr Features balanced_features{
    Feature::capacity,         Feature::reflecting_walls, Feature::hops,   Feature::neighbour_reactions,
    Feature::kernel_reactions, Feature::propensities,     Feature::delays, Feature::noisy_rates};

bool totals_give_fluxes(const Model& model) {
  const ModelTraits traits(model);
  if (!traits.uses_only(balanced_features) || theory::delay_obstacle(model)) return false;
  // Beside a wall, a site has fewer partners.
  const bool has_pairs = traits.has(Feature::neighbour_reactions) || traits.has(Feature::kernel_reactions);
  return !(has_pairs && traits.has(Feature::reflecting_walls));
}

}  // namespace

CompletionShares measure_completion_shares(const Recording& recording, double from) {
  const Model& model = recording.model;
  CompletionShares shares;
  if (!ModelTraits(model).has(Feature::delays) || !recording.has_records(2)) return shares;
  if (const auto use = ModelTraits(model).first_beyond(balanced_features | Features{Feature::absorbing_walls})) {
    shares.asides.push_back(
        fmt::format("No measured chi: its balance does not allow for {}.", phrase_of(use->feature)));
    return shares;
  }
  if (!totals_give_fluxes(model)) {
    shares.asides.emplace_back(
        "No measured chi: it needs a model that the theory of delays covers, and no loss at walls.");
    return shares;
  }
  const std::size_t first = recording.record_at(from);
  if (first + 2 > recording.even_records()) return shares;
  const theory::DelayNetwork network(model, {}, theory::Support(model.species.size(), true));
  for (std::size_t index = 0; index < network.completions.size(); ++index)
    add_completion_share(recording, network, index, first, shares);
  return shares;
}

}  // namespace popfield::measure
