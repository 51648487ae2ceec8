#pragma once

#include <nlohmann/json.hpp>

#include "analysis/theory/derive.hpp"
#include "analysis/theory/network/network.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"

// The topics that still write JSON.
namespace popfield::theory {

struct Sections : Remarks {
  nlohmann::ordered_json json = nlohmann::ordered_json::object();
  std::vector<std::string> counters;
};

Sections sections_from(const Model& model, const Support& counters, const std::optional<MeanField>& mean_field);
void add_bridged_sections(const Model& model, const TheoryOptions& options, Predictions& all);

/// Brett and Galla: for a model with delays, its mean field and transient; for any, the linear-noise spectrum.
void add_delay_theory(const Model& model, const TheoryOptions& options, Sections& out);
/// Dodd and Ferguson: mean field, closure and one loop against time, for a model without delays.
void add_transient_theory(const Model& model, const TheoryOptions& options, Sections& out);
/// For a linear model, under noise or not: the exact mean and growth rate.
void add_branching_theory(const Model& model, const TheoryOptions& options, Sections& out);

/// The times of "transient": those asked for, or else 51 up to run.time; none without either.
std::vector<double> transient_times(const Model& model, const TheoryOptions& options);

/// After the others, whose densities and D_R it uses.
void add_front_speed(const Model& model, Sections& out);

nlohmann::ordered_json by_species(const Model& model, const Vector& values);

}  // namespace popfield::theory
