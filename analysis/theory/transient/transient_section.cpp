#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/theory/mean_field/rate_equations.hpp"
#include "analysis/theory/sections.hpp"
#include "analysis/theory/transient/closure_equations.hpp"
#include "analysis/theory/transient/loop_equations.hpp"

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
  void jacobian(const Vector& state, Vector& entries) const override { equations_.jacobian(state, entries); }
  Matrix covariance(const Vector& /*state*/) const override { return {}; }
  Work cost() const override { return equations_.cost(); }

 private:
  const Network& network_;
  RateEquations equations_;
};

bool starts_uniformly(const Model& model) {
  return std::ranges::all_of(model.species, [&](const Species& species) {
    return std::ranges::all_of(species.initial, [&](const Placement& entry) {
      const bool is_empty = entry.count.value_or(0) == 0 && entry.density == 0 && !model.lattice.capacity;
      return is_empty || entry.region == Placement::Region::lattice || entry.box.sites() == model.lattice.sites();
    });
  });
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

/// Puts trajectories, which run over the sorted times, into "transient" in the order of the times given.
class TransientWriter {
 public:
  TransientWriter(const Model& model, const Vector& times, bool asked, Sections& out)
      : sorted_times(times), model_(model), times_(times), asked_(asked), out_(out) {
    std::ranges::sort(sorted_times);
    out.json["transient"]["time"] = times;
  }

  void write(const std::string& key, const Trajectory& trajectory) {
    nlohmann::ordered_json& section = out_.json["transient"];
    const double volume = whole_volume(model_.lattice);
    for (const double time : times_) {
      const auto t = static_cast<std::size_t>(std::ranges::lower_bound(sorted_times, time) - sorted_times.begin());
      if (t >= trajectory.means.size()) break;
      const Matrix& covariance = trajectory.covariances[t];
      for (std::size_t a = 0; a < model_.species.size(); ++a) {
        section[key][name(a)].push_back(trajectory.means[t][a]);
        if (covariance.rows() > 0) section["variance"][key][name(a)].push_back(covariance(a, a) / volume);
        for (std::size_t b = a + 1; b < static_cast<std::size_t>(covariance.rows()); ++b) {
          section["covariance"][key][name(a) + "," + name(b)].push_back(covariance(a, b) / volume);
        }
      }
    }
    explain_end(key, trajectory);
  }

  void warn_of_large_shift(const Trajectory& mean_field, const Trajectory& one_loop) {
    Vector peak(model_.species.size(), 0.0);
    for (std::size_t t = 0; t < std::min(mean_field.means.size(), one_loop.means.size()); ++t) {
      for (std::size_t a = 0; a < peak.size(); ++a) {
        peak[a] = std::max(peak[a], mean_field.means[t][a]);
        if (peak[a] == 0 || std::abs(one_loop.means[t][a] - mean_field.means[t][a]) <= trusted_shift * peak[a])
          continue;
        out_.warnings.push_back(fmt::format(
            "By time {:.4g} the one-loop transient of {} has left mean field by over {:.0f}% of its largest density so "
            "far: too large to trust at first order.",
            sorted_times[t], name(a), 100 * trusted_shift));
        return;
      }
    }
  }

  Vector sorted_times;

 private:
  const std::string& name(std::size_t species) const { return model_.species[species].name; }

  void explain_end(const std::string& key, const Trajectory& trajectory) {
    using End = Trajectory::End;
    if (trajectory.end == End::complete) return;
    if (trajectory.end == End::settled) {
      out_.notes.push_back(fmt::format("The transient's {} has settled by time {:.4g}; later times repeat that state.",
                                       key, trajectory.end_time));
      return;
    }
    const char* remedy = asked_ ? "" : " `theory --times` allows more work.";
    std::string reason;
    if (trajectory.end == End::blows_up) {
      reason = fmt::format("its equations blow up or jump at time {:.4g}.", trajectory.end_time);
    } else if (trajectory.end == End::unphysical) {
      reason = fmt::format("a mean or a variance turns negative at time {:.4g}.", trajectory.end_time);
    } else if (trajectory.end == End::unresolved) {
      reason = fmt::format("the sum over modes did not converge within the work allowed.{}", remedy);
    } else {
      reason = fmt::format("its equations are too stiff, or the time too long, for the work allowed.{}", remedy);
    }
    out_.notes.push_back(fmt::format("The transient's {} is left out from time {:.4g} on: {}", key,
                                     sorted_times[trajectory.means.size()], reason));
  }

  const Model& model_;
  const Vector& times_;
  bool asked_;
  Sections& out_;
};

}  // namespace

void add_transient_theory(const Model& model, const TheoryOptions& options, Sections& out) {
  const Vector times = transient_times(model, options);
  if (times.empty()) return;
  const bool asked = !options.times.empty();
  const double effort = asked ? asked_budget_factor : 1;
  const Network network(model);
  TransientWriter writer(model, times, asked, out);
  const Vector& sorted = writer.sorted_times;
  const Trajectory mean_field = integrate_moments(UniformRateEquations(network), sorted, effort * site_budget);
  writer.write("mean_field", mean_field);

  // The totals of a first-order network do not depend on where the particles are.
  if (!starts_uniformly(model) && !is_first_order(network)) {
    out.json["transient"]["describes_start"] = false;
    out.notes.emplace_back(
        "The start is not uniform, so the uniform equations do not describe it. The transient's mean_field is that of "
        "the same particles spread evenly, and it has no one_loop.");
    return;
  }
  if (model.has_noisy_rates() || !network.is_mass_action()) {
    out.notes.emplace_back(
        "The transient has no one_loop and no closure: they need mass action at constant rates, with no capacity.");
    return;
  }
  const Vector counted = counted_densities(model);
  const bool one_site = model.lattice.sites() == 1;
  const Trajectory one_loop = one_loop_trajectory(network, model.lattice, counted, sorted, mean_field,
                                                  effort * (one_site ? site_budget : lattice_budget));
  writer.write("one_loop", one_loop);
  writer.warn_of_large_shift(mean_field, one_loop);
  if (!one_site) return;
  if (std::ranges::any_of(network.reactions,
                          [](const Channel& one) { return one.order() > ClosureEquations::highest_order; })) {
    out.notes.push_back(fmt::format("The transient has no closure: a reaction has more than {} reactants.",
                                    ClosureEquations::highest_order));
    return;
  }
  writer.write("closure", integrate_moments(ClosureEquations(network, model.lattice.volume, counted), sorted,
                                            effort * site_budget));
}

}  // namespace popfield::theory
