#pragma once

#include <array>
#include <string>
#include <vector>

#include "lattice/model/model.hpp"

// How a model file spells the values of each enumeration, in its order.
namespace popfield::inline model::keywords {

inline std::vector<std::string> kernels() { return {"gaussian", "exponential", "top-hat", "power-law"}; }
inline constexpr std::array kernels_in_order{Range::Kernel::gaussian, Range::Kernel::exponential,
                                             Range::Kernel::top_hat, Range::Kernel::power_law};
inline std::vector<std::string> disorders() { return {"gaussian", "uniform", "lognormal", "bernoulli"}; }
inline std::vector<std::string> delay_distributions() { return {"fixed", "uniform", "gamma", "exponential"}; }
inline std::vector<std::string> noise_processes() { return {"ornstein-uhlenbeck", "telegraph"}; }

}  // namespace popfield::inline model::keywords
