#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/exact/rates/band.hpp"
#include "lattice/exact/rates/surroundings.hpp"
#include "lattice/model/expression/formula.hpp"

namespace popfield::exact {

/// Where a factor is taken. It need give only what the factor names.
struct Place {
  const Count* counts = nullptr;
  std::optional<std::uint32_t> site{};  ///< For a band, none is any site along a reservoir.
  const Count* most_counts = nullptr;   ///< For a band: any counts up to these.
};

/// A formula that multiplies a rate, with its values and its bounds.
class RateFactor {
 public:
  /// The expression names the model's Variables, but the site only through the terms.
  RateFactor(const Expression& expression, const Model& model, const std::vector<std::string>& term_names);

  bool names_species() const { return names(Source::species); }
  bool names_time() const { return names(Source::time); }
  bool names_noise() const { return names(Source::noise); }
  bool names_levers() const { return names(Source::lever); }
  bool names_species(std::size_t species) const;
  /// Whether it keeps its value for as long as the counts and the levers do.
  bool is_still() const { return !names_time() && !names_noise(); }

  double value(Surroundings& surroundings, const Place& place, double time);

  /// By interval arithmetic, for any path of the noises. The latest results are remembered.
  Band band(const Surroundings& surroundings, const Place& place, Period period);

 private:
  enum class Source { species, noise, lever, time, term };

  struct Argument {
    Source source = Source::time;
    std::size_t index = 0;
    bool has_two_values = false;  ///< Of a telegraph.
  };

  struct Memory {
    std::vector<double> boxes;  ///< By entry: the ends of each interval.
    std::vector<std::optional<Band>> bands;
  };

  bool names(Source source) const { return (sources_ >> static_cast<int>(source) & 1) != 0; }
  Interval range_of(const Argument& argument, const Surroundings& surroundings, const Place& place,
                    Period period) const;
  Band remembered_band();
  Band band_of_box();
  Interval enclose(int splits);
  double value_in_box(double time);

  Formula formula_;
  double volume_;
  std::vector<Argument> arguments_;
  unsigned sources_ = 0;
  std::size_t time_argument_ = 0;
  std::vector<double> point_;
  std::vector<Interval> box_;
  Memory memory_;
};

}  // namespace popfield::exact
