#include "analysis/measure/statistics/fourier.hpp"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <stdexcept>
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

// FFTW_ESTIMATE times nothing, so the same data give the same bits each time.
FourierTransform::FourierTransform(std::size_t min_length)
    : input_(std::bit_ceil(min_length)),
      output_(input_.size()),
      plan_(fftw_plan_dft_1d(static_cast<int>(input_.size()), reinterpret_cast<fftw_complex*>(input_.data()),
                             reinterpret_cast<fftw_complex*>(output_.data()), FFTW_FORWARD, FFTW_ESTIMATE),
            fftw_destroy_plan) {
  if (!plan_) throw std::runtime_error("FFTW could not plan a transform");
}

std::span<const std::complex<double>> FourierTransform::operator()(std::span<const std::complex<double>> values) {
  POPFIELD_EXPECTS(values.size() <= length());
  std::fill(std::ranges::copy(values, input_.begin()).out, input_.end(), 0.0);
  fftw_execute(plan_.get());
  return output_;
}

}  // namespace popfield::measure
