#pragma once

#include <complex>
#include <memory>
#include <span>
#include <vector>

struct fftw_plan_s;

namespace popfield::measure {

/// X_k = sum_t x_t exp(-2 pi i k t/N) for one length N, a power of two.
class FourierTransform {
 public:
  explicit FourierTransform(std::size_t min_length);

  std::size_t length() const { return input_.size(); }

  /// Pads `values` with zeros. The result lasts until the next call.
  std::span<const std::complex<double>> operator()(std::span<const std::complex<double>> values);

 private:
  std::vector<std::complex<double>> input_;
  std::vector<std::complex<double>> output_;
  std::unique_ptr<fftw_plan_s, void (*)(fftw_plan_s*)> plan_;
};

}  // namespace popfield::measure
