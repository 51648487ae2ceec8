#include "analysis/theory/branching/rate_matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>
#include <variant>

#include "analysis/theory/branching/noise_states.hpp"
#include "analysis/theory/scope.hpp"
#include "analysis/theory/start.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

constexpr Features linear_features =
    hops_and_walls | start_and_stop |
    Features{Feature::neighbour_reactions, Feature::kernel_reactions, Feature::noisy_rates, Feature::uneven_hops};

/// In units of `gaussian_width`. Far ones count, because the mean is carried by rare values of a strong noise.
constexpr std::array noise_probes{0.37, -1.3, 4.1, -12.0, 40.0, -0.61, 1.7, -4.7, 11.0, -43.0, 0.0};
constexpr double farthest_probe = 43;
constexpr std::size_t noise_probe_count = noise_probes.size() * noise_probes.size() * noise_probes.size();

double gaussian_width(const Noise& noise) {
  return std::max(standard_deviation(noise), std::abs(noise.initial.value_or(0)));
}

/// The digits of the index choose the values, so that each three noises in a row meet in all combinations.
Vector noise_probe(const std::vector<Noise>& noises, std::size_t index) {
  Vector values;
  std::size_t digits = index;
  for (const Noise& noise : noises) {
    if (values.size() % 3 == 0) digits = (index * (1 + 96 * values.size()) + values.size()) % noise_probe_count;
    const double z = noise_probes[digits % noise_probes.size()];
    digits /= noise_probes.size();
    if (is_gaussian(noise)) {
      values.push_back(z * gaussian_width(noise));
    } else {
      values.push_back(noise.values[z > 0 ? 1 : 0]);
    }
  }
  return values;
}

/// Whether the rate can differ from 0, given the `box` of the first noises.
bool can_be_nonzero(const Formula& rate, const std::vector<Noise>& noises, std::vector<Interval> box = {}) {
  if (box.size() == noises.size()) {
    const Interval bounds = rate.bounds(box);
    return bounds.lower < 0 || bounds.upper > 0;
  }
  const Noise& noise = noises[box.size()];
  if (is_gaussian(noise) || !rate.uses(box.size())) {
    const double reach = farthest_probe * gaussian_width(noise);
    box.push_back({-reach, reach});
    return can_be_nonzero(rate, noises, box);
  }
  box.emplace_back();
  for (const double value : noise.values) {
    box.back() = {value, value};
    if (can_be_nonzero(rate, noises, box)) return true;
  }
  return false;
}

/// What follows a reaction's name, if its law is not linear.
std::optional<std::string> why_law_is_not_linear(const RateLaw& law) {
  using Reason = std::optional<std::string>;
  return std::visit(Overloaded{[](const ConstantRate&) { return Reason(); }, [](const NoisyRate&) { return Reason(); },
                               [](const PropensityFormula&) { return Reason("has a propensity in place of a rate"); },
                               [](const Delay&) { return Reason("has a delay"); },
                               [](const VaryingRate&) { return Reason("has a rate that varies"); }},
                    law);
}

/// The index of the only particle; the number of species if there is none.
std::size_t only_particle(const std::vector<int>& counts) {
  return static_cast<std::size_t>(std::ranges::find(counts, 1) - counts.begin());
}

}  // namespace

std::optional<std::string> why_not_linear(const Model& model) {
  const ModelTraits traits(model);
  if (traits.has(Feature::capacity)) return "the lattice has a capacity";
  const bool has_walls = model.lattice.has(Boundary::reflecting) || model.lattice.has(Boundary::absorbing);
  for (const Reaction& reaction : model.reactions) {
    if (never_fires(reaction.law)) continue;
    const std::string name = "'" + reaction.equation + "' ";
    if (const std::optional<std::string> reason = why_law_is_not_linear(reaction.law)) return name + *reason;
    if (reaction.order() > 1) return name + "has more than one reactant";
    if (reaction.pair && has_walls) return name + "fails or loses its products at a wall";
  }
  if (traits.has(Feature::hops) && traits.has(Feature::absorbing_walls)) return "particles are lost at absorbing walls";
  if (const auto beyond = traits.first_beyond(linear_features)) return "the model has " + phrase_of(beyond->feature);
  return std::nullopt;
}

RateMatrix::RateMatrix(const Model& model) : noises_(model.noises) {
  POPFIELD_EXPECTS(!why_not_linear(model));
  start_ = mean_start_of(model);
  start_.push_back(1);
  for (const Reaction& reaction : model.reactions) {
    if (never_fires(reaction.law)) continue;
    LinearReaction linear{only_particle(reaction.reactants), reaction.products, 0, std::nullopt};
    linear.products.push_back(reaction.order() == 0 ? 1 : 0);
    std::visit(Overloaded{[&](const ConstantRate& law) { linear.mean_rate = law.rate; },
                          [&](const NoisyRate& law) {
                            linear.mean_rate = law.at_mean;
                            linear.noisy_rate.emplace(law.expression, model.noise_names());
                          },
                          [](const auto&) {}},  // The precondition rules the others out.
               reaction.law);
    reactions_.push_back(std::move(linear));
  }
}

bool RateMatrix::reacts(std::size_t index) const {
  return std::ranges::count(reactions_, index, &LinearReaction::parent) > 0;
}

Indices RateMatrix::present() const {
  std::vector<bool> at_start;
  for (const double density : start_) at_start.push_back(density > 0);
  at_start.back() = reacts(constant_index());
  const auto fires = [&](const LinearReaction& reaction, const std::vector<bool>& there) {
    return there[reaction.parent] && (!reaction.noisy_rate || can_be_nonzero(*reaction.noisy_rate, noises_));
  };
  const std::vector<bool> reached = reachable_species(at_start, reactions_, fires);
  Indices indices;
  for (std::size_t a = 0; a < reached.size(); ++a) {
    if (reached[a]) indices.push_back(a);
  }
  return indices;
}

void RateMatrix::add_reaction(const LinearReaction& reaction, double rate, const Indices& kept, Matrix& matrix) {
  const auto column = static_cast<std::size_t>(std::ranges::find(kept, reaction.parent) - kept.begin());
  if (column == kept.size()) return;
  for (std::size_t row = 0; row < kept.size(); ++row) {
    const int change = reaction.products[kept[row]] - (row == column ? 1 : 0);
    matrix(row, column) += rate * change;
  }
}

Matrix RateMatrix::at(const Vector& noises, const Indices& kept) const {
  POPFIELD_EXPECTS(noises.size() == noises_.size());
  Matrix matrix = zero_matrix(kept.size(), kept.size());
  for (const LinearReaction& reaction : reactions_) {
    const double rate = reaction.noisy_rate ? (*reaction.noisy_rate)(noises) : reaction.mean_rate;
    add_reaction(reaction, rate, kept, matrix);
  }
  return matrix;
}

Matrix RateMatrix::at_mean(const Indices& kept) const {
  Matrix matrix = zero_matrix(kept.size(), kept.size());
  for (const LinearReaction& reaction : reactions_) add_reaction(reaction, reaction.mean_rate, kept, matrix);
  return matrix;
}

Matrix RateMatrix::conversions_at_mean(const Indices& kept) const {
  Matrix matrix = zero_matrix(kept.size(), kept.size());
  for (const LinearReaction& reaction : reactions_) {
    const bool converts = std::accumulate(reaction.products.begin(), reaction.products.end(), 0) == 1 &&
                          std::ranges::count(kept, only_particle(reaction.products)) > 0;
    if (converts) add_reaction(reaction, reaction.mean_rate, kept, matrix);
  }
  return matrix;
}

double RateMatrix::fastest_rate() const {
  double fastest = 0;
  for (const LinearReaction& reaction : reactions_) fastest = std::max(fastest, reaction.mean_rate);
  return fastest;
}

double RateMatrix::total_rate() const {
  double total = 0;
  for (const LinearReaction& reaction : reactions_) total += reaction.mean_rate;
  return total;
}

std::optional<double> RateMatrix::scalar_coupling(std::size_t noise, const Indices& kept) const {
  POPFIELD_EXPECTS(noise < noises_.size() && is_gaussian(noises_[noise]) && !kept.empty());
  if (gaussian_width(noises_[noise]) == 0) return 0;
  Vector values = noise_probe(noises_, 0);
  Matrix slope = zero_matrix(kept.size(), kept.size());
  for (const LinearReaction& reaction : reactions_) {
    if (reaction.noisy_rate) add_reaction(reaction, reaction.noisy_rate->slope(values, noise), kept, slope);
  }
  const double coupling = slope(0, 0);
  // Slopes say nothing of a jump, so the values themselves must bear the coupling out.
  for (std::size_t index = 0; index < noise_probe_count; ++index) {
    values = noise_probe(noises_, index);
    const double y = values[noise];
    Matrix rest = at(values, kept);
    const double rounding = 1e-11 * (largest_magnitude(entries(rest)) + fastest_rate());
    values[noise] = 0;
    rest -= at(values, kept);
    for (std::size_t a = 0; a < kept.size(); ++a) rest(a, a) -= coupling * y;
    if (!finite_entries(entries(rest)) || largest_magnitude(entries(rest)) > rounding) return std::nullopt;
  }
  return coupling;
}

}  // namespace popfield::theory
