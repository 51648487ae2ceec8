#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/domain/noise_path.hpp"
#include "lattice/model/formula.hpp"

namespace popfield::inline domain {

/// The rates that name a noise, along one replica's paths. Reactions are numbered as in the model, and a negative rate
/// counts as 0.
class NoisyRates {
 public:
  /// Throws InputError if a rate is not finite over the range of its noises.
  explicit NoisyRates(const Model& model);

  void start(const Seed& seed);

  /// The most that a rate can be: its largest value over the range of its noises.
  double bound(std::size_t reaction) const { return rates_[reaction]->bound; }

  /// Whether the rate at a time exceeds `share` of its bound. Refines the paths only until that is certain.
  bool exceeds(std::size_t reaction, double time, double share);

  double average(std::size_t reaction, double from, double to);

  /// Empty unless a rate has passed its bound or had no value.
  const std::string& fault() const { return fault_; }
  std::vector<std::string> warnings() const;

 private:
  struct Rate {
    Formula formula;
    std::string equation;
    std::vector<std::size_t> noises{};
    double bound = 0;
    bool monotonic = false;  ///< In its one noise, so that bounds on that give bounds on the rate.
    bool was_negative = false;
  };

  void survey(Rate& rate, const Model& model, const std::string& place);
  double value(Rate& rate, double time);

  std::vector<NoisePath> paths_;
  std::vector<std::optional<Rate>> rates_;
  std::vector<double> values_;  ///< Of the noises.
  std::vector<double> cuts_;
  std::string fault_;
};

}  // namespace popfield::inline domain
