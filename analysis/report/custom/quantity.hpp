#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "lattice/model/file/document.hpp"

namespace popfield::report {

/// One number, or a list of them.
struct QuantityValues {
  std::vector<double> value;  ///< Empty if the source lacks one of the names.
  std::vector<double> error;
  std::string missing;  ///< That name, and what stands near it.

  /// A single number goes with every entry of a list.
  double value_at(std::size_t index) const { return value[value.size() == 1 ? 0 : index]; }
  double error_at(std::size_t index) const { return error[error.size() == 1 ? 0 : index]; }
};

/// An expression of parameters and of paths in the analysis, such as "measured.omega/sqrt(mu*sigma)".
class Quantity {
 public:
  /// Throws InputError.
  explicit Quantity(Entry entry);

  const Entry& entry() const { return entry_; }

  /// Whether some path holds this text.
  bool names(const std::string& part) const;

  /// `source` is an analysis with "parameters" added, and the name x stands for `x`. Errors are propagated to first
  /// order, as independent. Throws InputError.
  QuantityValues evaluate(const nlohmann::ordered_json& source, const QuantityValues* x = nullptr) const;

 private:
  Entry entry_;
  std::string text_;  ///< With "v0", "v1", ... for the paths.
  std::vector<std::string> paths_;
};

/// The length that the lists among `all` share, or 1. Throws InputError, naming `entry`, if they differ.
std::size_t common_length(const std::vector<const QuantityValues*>& all, const Entry& entry);

}  // namespace popfield::report
