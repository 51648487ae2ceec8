#pragma once

#include <functional>
#include <span>
#include <vector>

#include "analysis/measure/correlations/curves.hpp"
#include "lattice/model/model.hpp"

// A form fails only by a margin that is both beyond the errors and large: precise data reject every simple form.
namespace popfield::measure {

struct FittedShell {
  double value = 0;
  double fitted = 0;
  double error = 0;  ///< 0 for a prediction.
};

/// The sum of (value - fitted)^2/error^2 for each degree of freedom.
double reduced_chi_squared(std::span<const FittedShell> shells, std::size_t parameters);

/// Whether a fit with so many parameters follows S(q), on the scale of what it adds to the shot noise.
bool describes_spectrum(std::span<const FittedShell> shells, std::size_t parameters, double noise);

/// A fitted S less the shot noise, as a function of the wave vector, and the length that it gives.
struct SpectrumForm {
  std::function<double(const std::vector<double>&)> excess;
  double length = 0;
};

/// Whether the C(r) of a form follows `function`, which is by ring, from its length outwards. `layout` gives the rings.
bool describes_function(const Lattice& lattice, const Correlations& layout, const SpectrumForm& form,
                        std::span<const double> function, const std::function<double(std::size_t ring)>& error);

}  // namespace popfield::measure
