#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace popfield::measure {

/// What sampling folds into a spectrum from beyond the Nyquist frequency. Jumps give the correlation a cusp at lag 0,
/// and so the spectrum a tail 1/omega^2. A fixed delay tau gives cusps at +-tau, and tails exp(+-i omega tau)/omega^2.
class Aliases {
 public:
  /// For segments of `length` records. `echoes` are the fixed delays, in records.
  Aliases(std::size_t length, const std::vector<double>& echoes);

  /// Fits the tails to the highest of the bins, which end at the Nyquist frequency, and subtracts their aliases.
  void remove_from(std::vector<std::complex<double>>& bins, std::size_t first_bin) const;

 private:
  /// By bin, and times sin^2 (omega interval/2), which makes the noise of the highest bins even.
  struct Tail {
    std::vector<double> sampled;
    std::vector<double> folded;  ///< The part of it that comes from higher frequencies.
  };

  /// `part` is 1 for the real part of the bins, and i for the imaginary one.
  void remove_part(const std::vector<Tail>& tails, std::complex<double> part, std::size_t first_bin,
                   std::vector<std::complex<double>>& bins) const;

  void add_tails(double echo);
  double half_phase(std::size_t bin) const;

  std::size_t length_;
  std::size_t first_fitted_bin_;
  std::vector<Tail> real_tails_;
  std::vector<Tail> imaginary_tails_;
};

}  // namespace popfield::measure
