#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/domain/fault.hpp"
#include "lattice/domain/noise_path.hpp"
#include "lattice/model/channels/channel_table.hpp"
#include "lattice/model/expression/formula.hpp"

namespace popfield::inline domain {

enum class Asker { owned_site, ghost };

/// The time factors of a table's channels, along one replica's paths of the noises. A negative factor counts as 0.
/// The exact method thins against `bound` with `exceeds`, and the split method takes the `average`.
class TimeFactors {
 public:
  /// Throws InputError if a factor is not finite over the range of its noises.
  TimeFactors(const Model& model, const ChannelTable& table);

  void start(const Seed& seed);

  bool any_varies() const { return any_varies_; }

  /// The most that a channel's factor can be: its largest value over the range of its noises, or 1 if it is steady.
  double bound(std::size_t channel) const { return rates_[channel] ? rates_[channel]->bound : 1; }

  /// The largest value found, without the margin of `bound`.
  double peak(std::size_t channel) const { return rates_[channel] ? rates_[channel]->peak : 1; }

  /// Whether a factor that varies exceeds `share` of its bound at a time. Refines the paths only until that is certain.
  /// What is asked for a ghost may never have happened, and leaves neither a fault nor a warning.
  bool exceeds(std::size_t channel, double time, double share, Asker asker);

  /// Of a factor that varies.
  double average(std::size_t channel, double from, double to);

  /// None unless a rate has passed its bound or had no value.
  const std::optional<Fault>& fault() const { return fault_; }
  std::vector<std::string> warnings() const;

  /// `roll_back` forgets any fault, and the warnings since the last `mark`.
  void mark();
  void roll_back();

 private:
  struct Rate {
    Formula formula;
    std::string equation;
    std::vector<std::size_t> noises{};
    double peak = 0;
    double bound = 0;
    bool monotonic = false;  ///< In its one noise, so that bounds on that give bounds on the rate.
    bool was_negative = false;
    bool was_negative_at_mark = false;
  };

  void survey(Rate& rate, const Model& model, const std::string& place);
  double value(Rate& rate, double time, Asker asker);

  std::vector<NoisePath> paths_;
  std::vector<std::optional<Rate>> rates_;  ///< By channel; none for a steady one.
  bool any_varies_ = false;
  std::vector<double> values_;  ///< Of the noises.
  std::vector<double> cuts_;
  std::optional<Fault> fault_;
};

}  // namespace popfield::inline domain
