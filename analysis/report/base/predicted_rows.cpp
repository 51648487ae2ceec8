#include "analysis/report/base/predicted_rows.hpp"

namespace popfield::report {

std::optional<double> PredictedRow::one_loop_shift() const {
  if (!one_loop || !mean_field) return std::nullopt;
  return *one_loop - *mean_field;
}

std::optional<double> PredictedRow::tauber_shift() const {
  if (!tauber || !tauber_bare) return std::nullopt;
  return *tauber - *tauber_bare;
}

PredictedPole predicted_pole(const theory::Predictions& predictions) {
  PredictedPole pole;
  if (const auto& mean_field = predictions.mean_field) {
    pole.omega.mean_field = mean_field->omega;
    pole.gamma.mean_field = mean_field->gamma;
    pole.diffusivity.mean_field = mean_field->diffusivity;
  }
  if (const auto& one_loop = predictions.one_loop) {
    pole.omega.one_loop = one_loop->omega;
    pole.gamma.one_loop = one_loop->gamma;
    pole.diffusivity.one_loop = one_loop->diffusivity;
  }
  if (const auto& tauber = predictions.tauber) {
    pole.omega.tauber_bare = tauber->omega0;
    pole.gamma.tauber_bare = tauber->gamma0;
    pole.diffusivity.tauber_bare = tauber->diffusivity0;
    pole.omega.tauber = tauber->omega;
    pole.gamma.tauber = tauber->gamma;
    pole.diffusivity.tauber = tauber->diffusivity;
  }
  return pole;
}

PredictedRow predicted_density(const theory::Predictions& predictions, std::size_t species) {
  PredictedRow row{"density " + predictions.species[species]};
  if (const auto& mean_field = predictions.mean_field; mean_field && species < mean_field->density.size()) {
    row.mean_field = mean_field->density[species];
  }
  if (const auto& one_loop = predictions.one_loop; one_loop && species < one_loop->density.size()) {
    row.one_loop = one_loop->density[species];
  }
  return row;
}

}  // namespace popfield::report
