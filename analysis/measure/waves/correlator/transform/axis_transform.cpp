#include "analysis/measure/waves/correlator/transform/axis_transform.hpp"

#include <algorithm>

namespace popfield::measure {
namespace {

FftwPlan plan_real_line(Index length, const FftwArray& line, const FftwArray& spectrum) {
  const fftw_iodim64 dimension{length, 1, 1};
  return checked_plan(fftw_plan_guru64_dft_r2c(1, &dimension, 0, nullptr, line.reals(), spectrum.raw(),
                                               FFTW_ESTIMATE | FFTW_DESTROY_INPUT));
}

}  // namespace

AxisTransform::AxisTransform(const WaveAxis& axis, Index waves)
    : axis_(axis),
      readings_(waves),
      line_(axis.length / 2 + 1),
      spectrum_(axis.length / 2 + 1),
      plan_(plan_real_line(axis.length, line_, spectrum_)) {
  for (Index wave = 0; wave < waves; ++wave) {
    WaveReading reading = axis.reading(wave);
    // Only half of the terms are computed; the others are their conjugates.
    if (2 * reading.harmonic > axis.length) {
      reading.harmonic = axis.length - reading.harmonic;
      reading.imaginary_weight = -reading.imaginary_weight;
    }
    readings_[wave] = reading;
  }
}

double AxisTransform::bytes(const WaveAxis& axis, Index waves) {
  // The line, its spectrum and FFTW's table of phases.
  return 3.0 * sizeof(double) * static_cast<double>(axis.length) + static_cast<double>(waves) * sizeof(WaveReading);
}

void AxisTransform::operator()(const double* values, double* amplitudes, Index stride) {
  const Index sites = axis_.length;
  double* line = line_.reals();
  if (!axis_.is_periodic) {
    for (Index site = 0; site < sites; site += 2) line[site / 2] = values[site * stride];
    for (Index site = 1; site < sites; site += 2) line[sites - 1 - site / 2] = values[site * stride];
  } else if (stride == 1) {
    std::copy_n(values, sites, line);
  } else {
    for (Index site = 0; site < sites; ++site) line[site] = values[site * stride];
  }
  fftw_execute(plan_.get());
  const fftw_complex* spectrum = spectrum_.raw();
  for (Index wave = 0; wave < waves(); ++wave) {
    const WaveReading& reading = readings_[wave];
    const fftw_complex& term = spectrum[reading.harmonic];
    amplitudes[wave * stride] = reading.real_weight * term[0] + reading.imaginary_weight * term[1];
  }
}

}  // namespace popfield::measure
