#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <variant>

namespace popfield::inline model {

/// Paths are as written: a relative one starts at the model file's folder.
struct ArrayFile {
  std::string path;
  std::string dataset;  ///< In an HDF5 file; otherwise empty.
};

/// The counts of a species in the last snapshot of another run.
struct EarlierRun {
  std::string path;
  std::string species;
};

/// Independent draws for each site, which stay as they are.
struct Disorder {
  enum class Distribution { gaussian, uniform, lognormal, bernoulli };

  Distribution distribution = Distribution::gaussian;
  double mean = 0;    ///< Of the values, before any cut. Bernoulli: the chance of 1.
  double spread = 0;  ///< Their standard deviation. Uniform: the width.
  double least = -std::numeric_limits<double>::infinity();  ///< The distribution is cut to these two.
  double most = std::numeric_limits<double>::infinity();
  std::optional<std::uint64_t> seed;  ///< With none, each replica draws its own.
};

/// A number for each site.
struct SiteField {
  std::string name;  ///< One that the file does not declare, as for `initial = { from = ... }`, has a dot in it.
  std::variant<ArrayFile, EarlierRun, Disorder> source;
  std::string key;                  ///< As `Model::where` takes it.
  std::optional<double> no_data{};  ///< What stands for the entries that an array marks as missing.
};

}  // namespace popfield::inline model
