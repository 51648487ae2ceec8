#include "analysis/measure/waves/correlator/transform/axis_transform.hpp"

#include <complex>
#include <numbers>

namespace popfield::measure {
namespace {

/// Two neighbours then make one complex number, which FFTW transforms about twice as fast as two real ones.
bool packs_pairs(Index length) { return length % 2 == 0; }

FftwPlan plan_real_line(Index length, const FftwArray& line, const FftwArray& spectrum) {
  if (packs_pairs(length)) {
    const fftw_iodim64 pairs{length / 2, 1, 1};
    return checked_plan(fftw_plan_guru64_dft(1, &pairs, 0, nullptr, line.raw(), spectrum.raw(), FFTW_FORWARD,
                                             FFTW_ESTIMATE | FFTW_PRESERVE_INPUT));
  }
  const fftw_iodim64 sites{length, 1, 1};
  return checked_plan(fftw_plan_guru64_dft_r2c(1, &sites, 0, nullptr, line.reals(), spectrum.raw(), FFTW_ESTIMATE));
}

/// With Z the transform of the pairs, X(k) = (1 - i w) Z(k)/2 + (1 + i w) conj Z(-k)/2 and w = exp(-2 pi i k/length).
std::array<WaveReading, 2> readings_of_pairs(const WaveReading& reading, Index length) {
  const double turns = static_cast<double>(reading.harmonic) / static_cast<double>(length);
  const std::complex<double> i_w = std::complex<double>(0, 1) * std::polar(1.0, -2 * std::numbers::pi * turns);
  const std::complex<double> half_weight(reading.real_weight / 2, -reading.imaginary_weight / 2);
  const std::complex<double> direct = half_weight * (1.0 - i_w);
  const std::complex<double> mirrored = half_weight * (1.0 + i_w);
  const Index pairs = length / 2;
  return {WaveReading{reading.harmonic % pairs, direct.real(), -direct.imag()},
          WaveReading{(length - reading.harmonic) % pairs, mirrored.real(), mirrored.imag()}};
}

/// Only half of a real line's terms are computed; the others are their conjugates.
std::array<WaveReading, 2> readings_of_half(const WaveReading& reading, Index length) {
  if (2 * reading.harmonic <= length) return {reading, WaveReading()};
  return {WaveReading{length - reading.harmonic, reading.real_weight, -reading.imaginary_weight}, WaveReading()};
}

}  // namespace

AxisTransform::AxisTransform(const WaveAxis& axis, Index waves)
    : axis_(axis),
      readings_(waves),
      line_(axis.length / 2 + 1),
      spectrum_(axis.length / 2 + 1),
      plan_(plan_real_line(axis.length, line_, spectrum_)) {
  const auto readings_of = packs_pairs(axis.length) ? readings_of_pairs : readings_of_half;
  for (Index wave = 0; wave < waves; ++wave) readings_[wave] = readings_of(axis.reading(wave), axis.length);
}

double AxisTransform::bytes(const WaveAxis& axis, Index waves) {
  // The line, its spectrum and FFTW's table of phases.
  return static_cast<double>(3 * sizeof(double) * axis.length + 2 * sizeof(WaveReading) * waves);
}

void AxisTransform::copy_line(const double* values, Index stride) {
  const Index sites = axis_.length;
  double* line = line_.reals();
  if (axis_.is_periodic) {
    for (Index site = 0; site < sites; ++site) line[site] = values[site * stride];
    return;
  }
  for (Index site = 0; site < sites; site += 2) line[site / 2] = values[site * stride];
  for (Index site = 1; site < sites; site += 2) line[sites - 1 - site / 2] = values[site * stride];
}

void AxisTransform::operator()(double* values, double* amplitudes, Index stride) {
  if (axis_.is_periodic && packs_pairs(axis_.length) && stride == 1 && fftw_alignment_of(values) == 0) {
    fftw_execute_dft(plan_.get(), reinterpret_cast<fftw_complex*>(values), spectrum_.raw());
  } else {
    copy_line(values, stride);
    fftw_execute(plan_.get());
  }
  const auto read = [spectrum = spectrum_.raw()](const WaveReading& reading) {
    const fftw_complex& term = spectrum[reading.harmonic];
    return reading.real_weight * term[0] + reading.imaginary_weight * term[1];
  };
  for (Index wave = 0; wave < waves(); ++wave) {
    amplitudes[wave * stride] = read(readings_[wave][0]) + read(readings_[wave][1]);
  }
}

}  // namespace popfield::measure
