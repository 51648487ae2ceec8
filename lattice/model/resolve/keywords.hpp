#pragma once

#include <string>
#include <vector>

// How a model file spells the values of each enumeration, in its order.
namespace popfield::inline model::keywords {

inline std::vector<std::string> methods() { return {"exact", "split"}; }
inline std::vector<std::string> kernels() { return {"gaussian", "exponential", "top-hat"}; }
inline std::vector<std::string> delay_distributions() { return {"fixed", "uniform", "gamma", "exponential"}; }
inline std::vector<std::string> noise_processes() { return {"ornstein-uhlenbeck", "telegraph"}; }

}  // namespace popfield::inline model::keywords
