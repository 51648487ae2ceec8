#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "analysis/theory/fluctuations/pair_loop.hpp"
#include "analysis/theory/predictions.hpp"

// The parts of `predict`. Each decides where its theory applies, and says why wherever it leaves something out.
namespace popfield::theory {

/// What stands for ReportedState where there are pair reactions.
struct PairState {
  Support present;
  PairLoop loop;
};

struct Predictions {
  nlohmann::ordered_json json = nlohmann::ordered_json::object();
  std::vector<std::string> notes;       ///< Conventions, and why a key is missing.
  std::vector<std::string> warnings;    ///< Why a number that is given may mislead.
  std::vector<std::string> counters;    ///< Species that grow for ever, and so have no density.
  std::optional<PairState> pair_state;  ///< Left by add_mean_field.
};

/// The fixed point that is reported, among the species that can ever be present.
struct ReportedState {
  Support present;
  LinearNoise noise;
  bool turing_unstable = false;
};

/// Empty, with a note, if there is no state about which to expand in loops.
std::optional<ReportedState> add_mean_field(const Model& model, Predictions& out, bool with_thresholds = false);
void add_one_loop(const Model& model, const ReportedState& state, Predictions& out);
void add_one_loop(const Model& model, const PairState& state, Predictions& out);
void add_tauber(const Model& model, const TheoryOptions& options, Predictions& out);

/// Brett and Galla: for a model with delays, its mean field and transient; for any, the linear-noise spectrum.
void add_delay_theory(const Model& model, const TheoryOptions& options, Predictions& out);
/// Dodd and Ferguson: mean field, closure and one loop against time, for a model without delays.
void add_transient_theory(const Model& model, const TheoryOptions& options, Predictions& out);
/// For a linear model, under noise or not: the exact mean and growth rate.
void add_branching_theory(const Model& model, const TheoryOptions& options, Predictions& out);

/// The times of "transient": those asked for, or else 51 up to run.time; none without either.
std::vector<double> transient_times(const Model& model, const TheoryOptions& options);

/// After the others, whose densities and D_R it uses.
void add_front_speed(const Model& model, Predictions& out);

nlohmann::ordered_json by_species(const Model& model, const Vector& values);

/// The axis along which D is defined: the first that is longer than one site.
std::optional<std::size_t> diffusion_axis(const Lattice& lattice);

/// Warns if a first-order correction passes `limit` times its bare value.
void warn_if_large(const std::string& quantity, double bare, double corrected, double limit, Predictions& out);

/// The next order is about the square of the first. Damping is often a small difference, and gets more room.
inline constexpr double trusted_shift = 0.15;
inline constexpr double trusted_damping_shift = 0.5;

}  // namespace popfield::theory
