#include "analysis/theory/transient/transient.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "analysis/theory/mean_field/rate_equations.hpp"
#include "analysis/theory/transient/closure_equations.hpp"
#include "analysis/theory/transient/loop_equations.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

// Every `analyze` pays for these; times that the user asked for get more.
constexpr Work site_budget = 1e8;
constexpr Work lattice_budget = 5e8;
constexpr double asked_budget_factor = 100;

class UniformRateEquations final : public MomentEquations {
 public:
  explicit UniformRateEquations(const Network& network) : network_(network), equations_(network) {}

  std::size_t species() const override { return network_.size(); }
  Vector initial_state() const override { return network_.initial; }
  void rates(const Vector& state, Vector& rate) const override { equations_.rates(state, rate); }
  void jacobian(const Vector& state, Vector& slopes) const override { equations_.jacobian(state, slopes); }
  Matrix covariance(const Vector& /*state*/) const override { return {}; }
  Work cost() const override { return equations_.cost(); }

 private:
  const Network& network_;
  RateEquations equations_;
};

bool starts_uniformly(const Model& model) {
  for (const Species& species : model.species) {
    for (const Placement& entry : species.initial) {
      const bool is_empty = entry.count.value_or(0) == 0 && entry.density == 0 && !model.lattice.capacity;
      const bool covers_all = entry.region == Placement::Region::lattice || entry.box.sites() == model.lattice.sites();
      if (!is_empty && !covers_all) return false;
    }
  }
  return true;
}

double whole_volume(const Lattice& lattice) { return static_cast<double>(lattice.sites()) * lattice.volume; }

Vector counted_densities(const Model& model) {
  Vector counted;
  for (const Species& species : model.species) {
    double count = 0;
    for (const Placement& entry : species.initial) count += static_cast<double>(entry.count.value_or(0));
    counted.push_back(count / whole_volume(model.lattice));
  }
  return counted;
}

/// A trajectory runs over the `sorted` times. Its curves follow `times`, up to the first that it did not reach.
std::optional<MomentCurves> curves_of(const Trajectory& trajectory, const Vector& sorted, const Vector& times,
                                      double volume) {
  std::vector<std::size_t> places;
  std::vector<Vector> means;
  for (const double time : times) {
    const auto place = static_cast<std::size_t>(std::ranges::lower_bound(sorted, time) - sorted.begin());
    if (place >= trajectory.means.size()) break;
    places.push_back(place);
    means.push_back(trajectory.means[place]);
  }
  std::optional<MomentCurves> curves = mean_curves(means);
  if (!curves || trajectory.covariances.front().size() == 0) return curves;

  const auto covariance_of = [&](std::size_t a, std::size_t b) {
    Vector values;
    for (const std::size_t place : places) values.push_back(trajectory.covariances[place](a, b) / volume);
    return values;
  };
  for (std::size_t a = 0; a < curves->mean.size(); ++a) {
    curves->variance.push_back(covariance_of(a, a));
    for (std::size_t b = a + 1; b < curves->mean.size(); ++b) curves->covariance.push_back({a, b, covariance_of(a, b)});
  }
  return curves;
}

void explain_end(const char* key, const Trajectory& trajectory, const Vector& sorted, bool times_given,
                 Remarks& remarks) {
  const std::string remedy = times_given ? "" : " `theory --times` allows more work.";
  std::string reason;
  switch (trajectory.end) {
    case Trajectory::End::complete:
      return;
    case Trajectory::End::settled:
      remarks.aside(fmt::format("The transient's {} has settled by time {:.4g}; later times repeat that state.", key,
                                trajectory.end_time));
      return;
    case Trajectory::End::blows_up:
      reason = fmt::format("its equations blow up or jump at time {:.4g}.", trajectory.end_time);
      break;
    case Trajectory::End::unphysical:
      reason = fmt::format("a mean or a variance turns negative at time {:.4g}.", trajectory.end_time);
      break;
    case Trajectory::End::unresolved:
      reason = "the sum over modes did not converge within the work allowed." + remedy;
      break;
    case Trajectory::End::out_of_work:
      reason = "its equations are too stiff, or the time too long, for the work allowed." + remedy;
      break;
  }
  const std::string sentence = fmt::format("The transient's {} is left out from time {:.4g} on: {}", key,
                                           sorted[trajectory.means.size()], reason);
  // The user of a long stationary run does not miss its curve, but should hear that an expansion has failed.
  const bool has_failed = trajectory.end == Trajectory::End::blows_up || trajectory.end == Trajectory::End::unphysical;
  if (times_given || has_failed) {
    remarks.note(sentence);
  } else {
    remarks.aside(sentence);
  }
}

/// Returns whether it did.
bool warn_of_large_shift(const char* theory, const Model& model, const Vector& sorted, const Trajectory& mean_field,
                         const Trajectory& expansion, Remarks& remarks) {
  Vector peak(model.species.size(), 0.0);
  for (std::size_t t = 0; t < std::min(mean_field.means.size(), expansion.means.size()); ++t) {
    for (std::size_t a = 0; a < peak.size(); ++a) {
      const double bare = mean_field.means[t][a];
      const double corrected = expansion.means[t][a];
      peak[a] = std::max(peak[a], bare);
      const bool is_gone = std::max(bare, corrected) * whole_volume(model.lattice) < 1e-2 && bare <= 1e-3 * peak[a];
      if (is_gone || std::abs(corrected - bare) <= trusted_shift * bare) continue;
      remarks.warn(fmt::format(
          "By time {:.4g} the {} transient of {} has left mean field by over {:.0f}% of its density at that "
          "time: from then on it is too large to trust at first order.",
          sorted[t], theory, model.species[a].name, 100 * trusted_shift));
      return true;
    }
  }
  return false;
}

bool curves_are_finite(const std::optional<MomentCurves>& curves) {
  if (!curves) return true;
  return std::ranges::all_of(curves->mean, finite_entries) && std::ranges::all_of(curves->variance, finite_entries) &&
         std::ranges::all_of(curves->covariance, finite_entries, &CovarianceCurve::values);
}

}  // namespace

bool is_finite(const Transient& transient) {
  return finite_entries(transient.time) && curves_are_finite(transient.mean_field) &&
         curves_are_finite(transient.one_loop) && curves_are_finite(transient.closure) &&
         curves_are_finite(transient.exact);
}

Vector transient_times(const Model& model, const TheoryOptions& options) {
  if (!options.times.empty()) return options.times;
  if (!options.record_times.empty()) return options.record_times;
  const double end = model.run.time.value_or(0);
  if (end == 0) return {};
  constexpr int intervals = 50;
  Vector times;
  for (int index = 0; index <= intervals; ++index) times.push_back(end * index / intervals);
  return times;
}

std::optional<MomentCurves> mean_curves(const std::vector<Vector>& densities) {
  if (densities.empty()) return std::nullopt;
  MomentCurves curves;
  curves.mean.resize(densities.front().size());
  for (const Vector& density : densities) {
    for (std::size_t a = 0; a < density.size(); ++a) curves.mean[a].push_back(density[a]);
  }
  return curves;
}

bool totals_depend_on_layout(const Model& model) {
  const Network network(model);
  const Lattice& lattice = model.lattice;
  if (lattice.has(Boundary::absorbing) && (network.has_pairs() || largest_magnitude(network.hop) > 0)) return true;
  if (starts_uniformly(model)) return false;
  return !is_first_order(network) || (network.has_pairs() && lattice.has(Boundary::reflecting));
}

std::optional<Transient> predict_transient(const Model& model, const TheoryOptions& options, Remarks& remarks) {
  Transient transient;
  transient.time = transient_times(model, options);
  transient.times_given = !options.times.empty();
  if (transient.time.empty()) return std::nullopt;
  const ModelTraits traits(model);
  POPFIELD_EXPECTS(traits.uses_only(uniform_transient_features));

  Vector sorted = transient.time;
  std::ranges::sort(sorted);
  const auto report = [&](const char* key, const Trajectory& trajectory) {
    explain_end(key, trajectory, sorted, transient.times_given, remarks);
    return curves_of(trajectory, sorted, transient.time, whole_volume(model.lattice));
  };
  const double effort = transient.times_given ? asked_budget_factor : 1;
  const Network network(model);
  const Trajectory mean_field = integrate_moments(UniformRateEquations(network), sorted, effort * site_budget);
  transient.mean_field = report("mean_field", mean_field);

  // The totals of a first-order network do not depend on where the particles are.
  if (!starts_uniformly(model) && !is_first_order(network)) {
    transient.describes_start = false;
    remarks.note(
        "The start is not uniform, so the uniform equations do not describe it. The transient's mean_field is that of "
        "the same particles spread evenly, and it has no one_loop.");
    return transient;
  }
  if (!traits.uses_only(transient_loop_features)) {
    remarks.aside(
        "The transient has no one_loop and no closure: they need mass action at constant rates, with no capacity.");
    return transient;
  }
  const Vector counted = counted_densities(model);
  const bool one_site = model.lattice.sites() == 1;
  const Work loop_budget = effort * (one_site ? site_budget : lattice_budget);
  const Trajectory one_loop = one_loop_trajectory(network, model.lattice, counted, sorted, mean_field, loop_budget);
  transient.one_loop = report("one_loop", one_loop);
  const bool has_warned = warn_of_large_shift("one-loop", model, sorted, mean_field, one_loop, remarks);
  if (!one_site) return transient;

  if (!ClosureEquations::covers(network)) {
    remarks.aside(fmt::format("The transient has no closure: a reaction has more than {} reactants.",
                              ClosureEquations::highest_order));
    return transient;
  }
  const ClosureEquations closure(network, model.lattice.volume, counted);
  const Trajectory closed = integrate_moments(closure, sorted, effort * site_budget);
  transient.closure = report("closure", closed);
  // The closure may go on where one loop has ended.
  if (!has_warned) warn_of_large_shift("closure's", model, sorted, mean_field, closed, remarks);
  return transient;
}

}  // namespace popfield::theory
