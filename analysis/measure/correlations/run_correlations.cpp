#include "analysis/measure/correlations/run_correlations.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "analysis/measure/correlations/coarsening/length_history.hpp"
#include "analysis/measure/correlations/coarsening/long_waves.hpp"
#include "analysis/measure/correlations/correlations.hpp"
#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/measure/setting/replica_facts.hpp"
#include "analysis/measure/setting/run_drive.hpp"

namespace popfield::measure {
namespace {

double bytes_with_counts_of(double count_bytes, const SharedRun& run) {
  const Model& model = run.file.model();
  const Index snapshots = run.averaged_replicas() * std::ssize(run.file.snapshot_times());
  if (has_density_map(model)) count_bytes *= 2;
  return correlation_bytes(model.lattice, model.species.size(), snapshots, run.world.size(), count_bytes);
}

/// Where a snapshot's partner is: so many replicas or frames on.
struct PartnerStep {
  Index replicas = 0;
  Index frames = 0;
};

Correlations correlate_frames(const SharedRun& run, Index replicas, Index first, Index frames,
                              PartnerStep partner = {}) {
  const Model& model = run.file.model();
  const auto reader = [&](PartnerStep step) {
    return [&, step](std::size_t species, Index replica, Index frame, const Box& box) {
      const Index own = run.averaged_replica(replica * (1 + partner.replicas) + step.replicas);
      return run.file.snapshot(species, own, first + frame + step.frames, box);
    };
  };
  const double spare = run.room - bytes_with_counts_of(sizeof(Count), run);
  SnapshotSource source{model.lattice, model.species.size(),     replicas, frames,
                        reader({}),    run.file.snapshot_tile(), spare};
  if (partner.replicas + partner.frames > 0) source.read_partner = reader(partner);
  source.open_share = run.open_share;
  return measure_correlations(source, run.world);
}

SnapshotStructure structure_from_frame(const SharedRun& run, Index replicas, Index first) {
  const std::vector<double>& times = run.file.snapshot_times();
  Correlations measured = correlate_frames(run, replicas, first, std::ssize(times) - first);
  std::vector<SpeciesShape> shapes = measure_shapes(run.file.model().lattice, measured);
  return {std::move(measured), std::move(shapes), times[first]};
}

/// This catches what the domain length does not: the width of a pattern's peak, which narrows as defects heal.
bool lengths_differ(const SnapshotStructure& pooled, const SnapshotStructure& last) {
  for (std::size_t a = 0; a < pooled.shapes.size(); ++a) {
    const auto* mean = std::get_if<Estimate>(&pooled.shapes[a].length);
    const auto* end = std::get_if<Estimate>(&last.shapes[a].length);
    if (mean == nullptr || end == nullptr) continue;
    if (pooled.shapes[a].peak.has_value() != last.shapes[a].peak.has_value()) continue;
    const double error = std::hypot(mean->error / mean->value, end->error / end->value);
    if (std::abs(std::log(end->value / mean->value)) > 4 * error + 0.05) return true;
  }
  return false;
}

/// The most frames, up to half of those from `first` on, by which the times of each pair differ by whole periods; or 0.
Index frames_to_partner(const std::vector<double>& times, Index first, std::optional<double> period) {
  Index step = (std::ssize(times) - first) / 2;
  const auto is_in_phase = [&](Index frame) {
    return std::abs(std::remainder(times[frame + step] - times[frame], *period)) < 1e-4 * *period;
  };
  while (period && step > 0 && !(is_in_phase(first) && is_in_phase(first + step - 1))) --step;
  return step;
}

CorrelationOutcome correlate_about_mean(const SharedRun& run, const RunDrive& drive, RunCorrelations result) {
  const Model& model = run.file.model();
  const std::vector<double>& times = run.file.snapshot_times();
  const Index last = std::ssize(times) - 1;
  const Index first = std::min(first_mapped_frame(run), last);
  const Index replicas = correlated_replicas(run.averaged_replicas(), last + 1 - first, model.lattice.sites());
  const auto structure = [&](Index from, Index frames, PartnerStep partner) {
    Correlations measured = correlate_frames(run, replicas / (1 + partner.replicas), from, frames, partner);
    std::vector<SpeciesShape> shapes = measure_shapes(model.lattice, measured);
    // The shot noise of a site that fills up is not that of the mean density, so nothing could be fitted to the rest.
    if (model.lattice.capacity > Count{1}) shapes.assign(shapes.size(), {{}, NoLength::uneven_noise});
    for (std::size_t a = 0; a < shapes.size() && partner.frames > 0; ++a) {
      if (only_accumulates(a, model)) shapes[a] = {{}, NoLength::no_steady_mean};
    }
    return SnapshotStructure{std::move(measured), std::move(shapes), times[from],
                             partner.replicas > 0 ? Baseline::other_replica : Baseline::later_snapshot,
                             times[from + partner.frames] - times[from]};
  };
  if (replicas > 1 && !draws_own_landscapes(model)) {
    result.last = structure(last, 1, {.replicas = 1});
    result.pooled = first == last ? result.last : structure(first, last + 1 - first, {.replicas = 1});
    if (drive.is_over() && lengths_differ(*result.pooled, result.last)) result.pooled.reset();
    return result;
  }
  const Index step = drive.settled_from ? frames_to_partner(times, first, drive.period()) : 0;
  if (step == 0) return NoCorrelations::no_partner;
  result.last = structure(first, step, {.frames = step});
  result.pooled = result.last;
  return result;
}

/// Domains that fill the lattice stopped growing at some earlier time.
bool domains_grew(const SharedRun& run, std::size_t species, const DomainLength& domain, double time) {
  if (!domain.nears_lattice && !domain.is_firm()) return false;
  const int tries = domain.nears_lattice ? 3 : 1;
  for (int back = 0; back < tries; ++back) {
    const double length = std::ldexp(domain.length, -back);
    if (long_waves_keep_growing(run, species, length, std::ldexp(time, -2 * back))) return true;
  }
  return false;
}

/// For a run with fewer than three snapshots before its end, or before its domains near the lattice's size.
void look_for_growth_in_modes(const SharedRun& run, LengthHistory& history, RunCorrelations& result) {
  constexpr double shortest_for_modes = 3;
  const Index first = history.first_frame();
  const Index last = history.last_frame();
  const bool has_few_snapshots = last <= first + 1;
  std::vector<std::size_t> growing;
  for (std::size_t a = 0; a < history.species() && first <= last; ++a) {
    if (!has_few_snapshots && !history.at(last)[a].is_spent()) continue;
    const Index frame = history.at(first)[a].is_spent() ? first : std::min(first + 1, last);
    const std::optional<DomainLength>& domain = history.at(frame)[a].domain;
    if (!domain || domain->length < shortest_for_modes || (frame < last && !domain->nears_lattice)) continue;
    result.lacks_snapshots = has_few_snapshots;
    if (domains_grew(run, a, *domain, history.time(frame))) growing.push_back(a);
  }
  if (!growing.empty()) result.coarsening = lengths_against_time(history, growing);
}

}  // namespace

std::optional<NoCorrelations> why_uncorrelated(const RunReader& file) {
  const std::size_t dimensions = grid_axes(file.model().lattice).size();
  if (dimensions == 0) return NoCorrelations::one_site;
  if (dimensions > max_correlation_dimensions) return NoCorrelations::too_many_dimensions;
  if (file.snapshot_times().empty() || file.replicas() == 0) return NoCorrelations::no_snapshot;
  return std::nullopt;
}

Index correlated_replicas(Index replicas, Index frames, Index sites) {
  const Index by_snapshots = std::max<Index>(50'000 / frames, 32);
  const Index by_sites = std::max<Index>(10'000'000 / frames / sites, 256);
  return std::min({replicas, by_snapshots, by_sites});
}

Index first_mapped_frame(const SharedRun& run) {
  const std::vector<double>& times = run.file.snapshot_times();
  const double from = run.from.is_automatic ? std::max(run.from.time, times.back() / 4) : run.from.time;
  return std::ranges::lower_bound(times, from * (1 - 1e-12)) - times.begin();
}

double run_correlation_bytes(const SharedRun& run) {
  if (why_uncorrelated(run.file)) return 0;
  const Model& model = run.file.model();
  // A site seldom holds more than so many times the mean.
  constexpr double crowding = 64;
  const std::string most = run.world.on_root([&] {
    std::uint64_t total = 0;
    for (std::size_t a = 0; a < model.species.size(); ++a) {
      for (const std::uint64_t count : run.file.totals(a, 0, 1)) total = std::max(total, count);
    }
    return std::to_string(total);
  });
  const double count = crowding * std::stod(most) / static_cast<double>(model.lattice.sites());
  return bytes_with_counts_of(std::clamp(std::ceil(std::log2(count + 1) / 8), 1.0, 4.0), run);
}

CorrelationOutcome measure_run_correlations(const SharedRun& run) {
  if (const auto reason = why_uncorrelated(run.file)) return *reason;
  const Model& model = run.file.model();
  const std::vector<double>& times = run.file.snapshot_times();

  RunCorrelations result;
  const Index last = std::ssize(times) - 1;
  Index first = std::ranges::lower_bound(times, run.from.time * (1 - 1e-12)) - times.begin();
  if (first > last) {
    if (!run.from.is_automatic) return NoCorrelations::none_after_from;
    result.within_transient = true;
    first = last;
  }
  const RunDrive drive = drive_in_run(model, run.file.times().back(), run.from.if_given());
  if (has_density_map(model)) return correlate_about_mean(run, drive, result);
  const Index replicas = correlated_replicas(run.averaged_replicas(), last + 1 - first, model.lattice.sites());
  result.last = structure_from_frame(run, replicas, last);
  if (is_uniform_on_average(model) && drive.is_over()) {
    const auto correlate = [&](Index frame) { return correlate_frames(run, replicas, frame, 1); };
    LengthHistory history(model.lattice, times, correlate, result.last.measured);
    result.coarsening = coarsening_in_snapshots(history);
    if (!result.coarsening) look_for_growth_in_modes(run, history, result);
    if (result.coarsening) return result;
    // The totals can settle long before the correlations do.
    if (run.from.is_automatic) first = first_settled_frame(history, first);
  }
  result.pooled = first == last ? result.last : structure_from_frame(run, replicas, first);
  if (drive.is_over() && lengths_differ(*result.pooled, result.last)) result.pooled.reset();
  return result;
}

bool shows_pattern(const RunCorrelations& run) {
  // A pattern that stands still is no part of the difference of two times.
  if (run.last.baseline == Baseline::later_snapshot) return false;
  return has_pattern(run.pooled ? run.pooled->shapes : run.last.shapes);
}

bool coarsens(const RunCorrelations& run) { return run.coarsening.has_value(); }

}  // namespace popfield::measure
