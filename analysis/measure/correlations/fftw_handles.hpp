#pragma once

#include <fftw3-mpi.h>

#include <algorithm>
#include <complex>
#include <memory>
#include <new>
#include <stdexcept>

namespace popfield::measure {

using FftwPlan = std::unique_ptr<fftw_plan_s, void (*)(fftw_plan)>;

inline FftwPlan checked_plan(fftw_plan plan) {
  if (plan == nullptr) throw std::runtime_error("FFTW could not plan a transform");
  return {plan, fftw_destroy_plan};
}

/// Zeroed complex numbers, aligned so that a plan made for one such array serves any other.
class FftwArray {
 public:
  explicit FftwArray(std::ptrdiff_t size) : data_(fftw_alloc_complex(std::max<std::ptrdiff_t>(size, 1)), fftw_free) {
    if (!data_) throw std::bad_alloc();
    std::fill_n(reals(), 2 * size, 0.0);
  }

  fftw_complex* raw() const { return static_cast<fftw_complex*>(data_.get()); }
  std::complex<double>* values() const { return static_cast<std::complex<double>*>(data_.get()); }
  double* reals() const { return static_cast<double*>(data_.get()); }

 private:
  std::unique_ptr<void, void (*)(void*)> data_;
};

}  // namespace popfield::measure
