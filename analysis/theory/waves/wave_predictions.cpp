#include "analysis/theory/waves/wave_predictions.hpp"

#include <algorithm>

#include "analysis/theory/delays/stable_state.hpp"
#include "analysis/theory/fluctuations/dispersion.hpp"
#include "analysis/theory/fluctuations/one_loop.hpp"
#include "analysis/theory/sections.hpp"

namespace popfield::theory {

struct WavePredictions::Parts {
  Complex uniform_pole;
  std::optional<Dispersion> waves;
  std::optional<ReportedState> state;
  std::optional<StableState> stable;
  std::optional<OneLoop> loop;
  bool loop_has_waves = false;
};

WavePredictions::WavePredictions(const Model& model) : parts_(std::make_unique<Parts>()) {
  Predictions out;
  if (!model.has_delays()) parts_->state = add_mean_field(model, out);
  parts_->stable = find_stable_state(model, out);
  if (!out.json.contains("mean_field") || !out.json["mean_field"].contains("gamma")) return;
  parts_->uniform_pole = {-out.json["mean_field"].value("gamma", 0.0), out.json["mean_field"].value("omega", 0.0)};
  if (model.has_delays()) return;

  Support counters;
  Vector density;
  for (const Species& species : model.species) {
    counters.push_back(std::ranges::count(out.counters, species.name) > 0);
    density.push_back(out.json["mean_field"]["density"].value(species.name, 0.0));
  }
  const Network whole(model, counters);
  const Support present = parts_->state ? parts_->state->present : whole.closure(support_of(whole.initial));
  parts_->waves.emplace(whole.restricted_to(present), entries_in(present, density), model.lattice);

  if (!parts_->state || model.has_noisy_rates()) return;
  add_one_loop(model, *parts_->state, out);
  if (!out.json.contains("one_loop") || !out.json["one_loop"].contains("omega")) return;
  parts_->loop.emplace(parts_->state->noise, model.lattice);
  parts_->loop_has_waves = out.json["one_loop"].contains("D");
}

WavePredictions::~WavePredictions() = default;

std::optional<Complex> WavePredictions::mean_field_pole(double q, std::size_t axis) const {
  if (!parts_->waves) return std::nullopt;
  if (q == 0) return parts_->uniform_pole;
  // Small even steps in q^2, each continued in a straight line, keep to the branch where others cross it.
  constexpr int steps = 128;
  Complex pole = parts_->uniform_pole;
  Complex change = 0;
  Vector k(axis + 1);
  for (int step = 1; step <= steps; ++step) {
    k[axis] = q * std::sqrt(static_cast<double>(step) / steps);
    const Complex next = std::ranges::min(eigenvalues(parts_->waves->jacobian(k)), {},
                                          [&](Complex value) { return std::abs(value - pole - change); });
    change = next - pole;
    pole = next;
  }
  return Complex(pole.real(), std::abs(pole.imag()));
}

std::optional<Complex> WavePredictions::one_loop_pole(double q, std::size_t axis) const {
  if (!parts_->loop || (q > 0 && !parts_->loop_has_waves)) return std::nullopt;
  return parts_->loop->pole(q, axis);
}

std::optional<double> WavePredictions::phase_lag(std::size_t a, std::size_t b) const {
  const double omega = parts_->uniform_pole.imag();
  const double gamma = -parts_->uniform_pole.real();
  if (!parts_->stable || omega <= 0 || gamma <= 0) return std::nullopt;
  const Support& present = parts_->stable->present;
  if (!present[a] || !present[b]) return std::nullopt;
  const auto place = [&](std::size_t species) {
    return static_cast<std::size_t>(std::count(present.begin(), present.begin() + static_cast<long>(species), true));
  };
  constexpr int nodes = 32;
  Complex sum = 0;
  for (int node = 0; node < nodes; ++node) {
    sum += parts_->stable->response.spectrum(omega + gamma * ((node + 0.5) / nodes - 0.5))(place(a), place(b));
  }
  return std::abs(sum) > 0 ? std::optional(std::arg(sum)) : std::nullopt;
}

nlohmann::ordered_json WavePredictions::spectrum(const std::vector<double>& omega) const {
  return parts_->stable ? describe_spectrum(*parts_->stable, omega) : nlohmann::ordered_json();
}

}  // namespace popfield::theory
