#include "analysis/measure/waves/peak/spectral_peak.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/measure/waves/peak/peak_search.hpp"
#include "analysis/measure/waves/pole/conservation.hpp"
#include "analysis/measure/waves/spectra/fluctuations.hpp"
#include "analysis/measure/waves/spectra/spectrum.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

/// With these, a stationary state has correlations that depend on the lag alone.
constexpr Features peak_features{Feature::capacity,
                                 Feature::reflecting_walls,
                                 Feature::absorbing_walls,
                                 Feature::hops,
                                 Feature::neighbour_reactions,
                                 Feature::kernel_reactions,
                                 Feature::propensities,
                                 Feature::delays,
                                 Feature::noisy_rates,
                                 Feature::count_rates,
                                 Feature::initial_profiles,
                                 Feature::stopping};

bool within_four_errors(Estimate one, Estimate other) {
  return std::abs(one.value - other.value) <= 4 * std::hypot(one.error, other.error);
}

/// The sums hold more modes than the records but fewer lags, and not the totals. So they only improve on the records.
PeakNumbers sharpened_by_sums(const PeakNumbers& recorded, const Recording& recording, std::size_t species,
                              double from) {
  if (!recording.slow_modes) return recorded;
  const std::optional<ShellCorrelations> sums =
      correlations_in_sums(*recording.slow_modes, recording.model, {species}, from, 1 / recorded.half_width.value);
  if (!sums) return recorded;
  const PeakResult result = search_peak(summed_autocovariances(*sums, 0));
  const auto* summed = std::get_if<PeakNumbers>(&result);
  if (summed == nullptr || summed->half_width.error >= recorded.half_width.error) return recorded;
  const bool agree =
      within_four_errors(summed->omega, recorded.omega) && within_four_errors(summed->half_width, recorded.half_width);
  return agree ? *summed : recorded;
}

}  // namespace

SpectralPeaks measure_spectral_peaks(const Recording& recording, double from,
                                     const std::vector<std::optional<Estimate>>& densities, double expected_omega) {
  const Model& model = recording.model;
  POPFIELD_EXPECTS(densities.size() == model.species.size());
  SpectralPeaks peaks;
  const std::vector<std::size_t> species = populated_species(densities);
  if (species.empty() || is_outbreak(model) || !ModelTraits(model).uses_only(peak_features)) return peaks;
  const std::size_t first = recording.record_at(from);
  if (first + fewest_peak_records > recording.even_records()) return peaks;
  if (expected_omega * recording.interval() > max_phase_per_record) return peaks;

  const bool with_waves = totals_follow_long_waves(model) && !conservation_in(recording, first).sets_totals_apart();
  for (const std::size_t a : species) {
    const std::string& name = model.species[a].name;
    const auto found = [&](const PeakNumbers& recorded) {
      const PeakNumbers best = with_waves ? sharpened_by_sums(recorded, recording, a, from) : recorded;
      peaks.by_species.push_back({a, best.omega, best.half_width});
      if (!best.is_one_sided) return;
      peaks.warnings.push_back(fmt::format(
          "The half width of {} is that of the upper flank: below its peak the spectrum does not clearly fall to half.",
          name));
    };
    const auto narrow = [&](const NarrowPeak& peak) {
      peaks.notes.push_back(fmt::format(
          "The spectrum of {} peaks near {:.2g}, but the run does not resolve the width. That needs a stationary "
          "stretch of some 30 decay times, with at most 3000 records in each.",
          name, peak.omega));
    };
    std::visit(Overloaded{found, narrow, [](const NoPeak&) {}},
               search_peak(recorded_autocovariances(recording, a, first, with_waves)));
  }
  const bool has_findings = !peaks.by_species.empty() || !peaks.notes.empty();
  if (has_findings && pattern_drifts(recording, species, first)) return {};
  return peaks;
}

PoleMeasurement in_view_of_peaks(PoleMeasurement pole, const SpectralPeaks& peaks) {
  if (peaks.by_species.empty() || !pole.fit) return pole;
  if (!pole.omega) return pole_off_the_spectrum();
  // Damping moves a peak off omega by up to about gamma.
  const double reach = value_of(pole.gamma).value_or(0);
  const auto holds_omega = [&](const SpectralPeak& peak) {
    const double width = std::max(peak.half_width.value, reach);
    return std::abs(pole.omega->value - peak.omega.value) <= width + 3 * peak.omega.error;
  };
  if (std::ranges::any_of(peaks.by_species, holds_omega)) return pole;
  return pole_off_the_spectrum();
}

}  // namespace popfield::measure
