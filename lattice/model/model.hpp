#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "lattice/model/base/box.hpp"
#include "lattice/model/parts/placement.hpp"
#include "lattice/model/parts/scheduled_event.hpp"
#include "lattice/model/parts/site_field.hpp"
#include "lattice/model/rate_law.hpp"

namespace popfield::inline model {

/// Particles of one species on one site.
using Count = std::uint32_t;

/// A run stops with an error when a site passes this. The headroom to 2^32 keeps a count from wrapping first.
inline constexpr Count max_count = 2'000'000'000;

enum class Boundary { periodic, reflecting, absorbing };

/// As a model file spells them, in the order of Boundary.
std::vector<std::string> boundary_names();

/// One end of an axis.
struct Wall {
  Boundary kind = Boundary::reflecting;
  /// By species, the densities beyond an absorbing wall; empty if nothing is there. They may name the site inside the
  /// wall, the time and the levers.
  std::vector<WrittenExpression> reservoir{};
};

struct Lattice {
  std::vector<Index> shape;                   ///< Empty: one well-mixed site.
  std::vector<Boundary> boundary;             ///< One for each axis. It is `absorbing` if either end is.
  double volume = 1;                          ///< Of one site. Density = count/volume.
  std::optional<Count> capacity;              ///< Most particles of all species on a site.
  std::map<int, std::array<Wall, 2>> ends{};  ///< Of each axis whose ends differ or have a reservoir.
  std::optional<WrittenExpression> mask{};    ///< Of the site. One where it is 0 holds nothing, and reflects.

  int dimensions() const { return static_cast<int>(shape.size()); }
  bool well_mixed() const { return shape.empty(); }
  /// Direction 2a is down axis a, and 2a + 1 is up.
  Wall wall(int direction) const;
  /// At any end.
  bool has(Boundary kind) const;
  Box box() const;
  /// Those under the mask too.
  Index sites() const { return box().sites(); }
};

struct Species {
  /// What `hop` shows if no one number can: it moves, but has no diffusivity to compute with.
  static constexpr double uneven = std::numeric_limits<double>::infinity();

  std::string name;
  double hop = 0;  ///< Rate to each neighbour, equal to the diffusivity D.
  std::vector<Placement> initial;
  std::vector<WrittenExpression> hops{};  ///< By direction, where `hop` is `uneven`. They may name anything.
};

/// How far a pair reaction reaches; kernel.hpp gives the weights.
struct Range {
  enum class Kernel { gaussian, exponential, top_hat, neighbour, power_law };

  Kernel kernel = Kernel::neighbour;
  double width = 0;
  double exponent = 0;  ///< Of a power law.
};

/// A reaction between an acting site x and a partner y, with propensity rate * n_actor(x) V(x - y) n_partner(y)/volume.
/// With no partner species, the last factor is 1 if y has room and 0 if not.
struct Pair {
  Range range;
  int actor = 0;
  std::optional<int> partner;
  std::vector<int> actor_products;  ///< By species.
  std::vector<int> partner_products;
};

/// A random process that the whole system shares.
struct Noise {
  enum class Process { ornstein_uhlenbeck, telegraph };

  std::string name;
  Process process = Process::ornstein_uhlenbeck;
  double relaxation = 0;  ///< dy = -relaxation y dt + sqrt(2 diffusion) dW. Telegraph: the sum of its rates.
  double diffusion = 0;
  std::array<double, 2> values{};  ///< Telegraph: off, on.
  std::array<double, 2> rates{};   ///< Telegraph: off to on, on to off.
  std::optional<double> initial;   ///< A value, or a telegraph's state 0 or 1. None: stationary.

  double share_on() const { return rates[0] / relaxation; }
  double mean() const { return values[0] + share_on() * (values[1] - values[0]); }
};

/// `law` sets its pace. `rate`, `propensity`, `noisy_rate` and `delay` show that law as plain fields, which a caller
/// may read or edit in its place. popfield itself reads only `law`.
struct Reaction {
  std::string equation;
  std::vector<int> reactants;  ///< m_a, by species.
  std::vector<int> products;
  double rate = 0;           ///< Of a ConstantRate; of a NoisyRate, its value at the mean.
  std::string propensity;    ///< The text of a propensity, or empty.
  std::optional<Pair> pair;  ///< `reactants` and `products` then hold the sums over both sites.
  std::string noisy_rate;    ///< The text of a NoisyRate, or empty.
  std::optional<Delay> delay;
  RateLaw law{};
  std::shared_ptr<const Reaction> as_resolved{};  ///< Tells which fields a caller has edited.

  int order() const;
  int change(std::size_t species) const { return products[species] - reactants[species]; }

  /// Sets `law` and the fields that show it.
  void set_law(const RateLaw& new_law);
  /// What the plain fields say, if they were edited, and `law` if not. Its expression is yet to be resolved.
  RateLaw law_as_edited() const;

  /// Whether it can never fire, having a rate of 0.
  bool is_off() const { return never_fires(law_as_edited()); }
  /// `rate_of_counts` of the field `rate`.
  double count_rate(double volume) const { return rate_of_counts(rate, order(), volume); }
};

enum class Method { exact, split, leap };

/// As a model file spells them, in the order of Method.
std::vector<std::string> method_names();

struct RunSettings {
  std::optional<double> time;  ///< Theory needs none.
  Method method = Method::exact;
  std::optional<double> step;
  std::optional<std::uint64_t> seed;
  Index replicas = 1;
  std::optional<Condition> stop{};  ///< A replica keeps its state once this is true.

  /// Whether the method goes by whole steps, and so has a state only between them.
  bool has_step() const { return method != Method::exact; }
  std::string method_name() const;
};

struct FrontShape {
  std::optional<int> axis;  ///< Of a flat front; none for a radial one.
};

struct RecordSettings {
  std::optional<double> every;
  std::optional<double> snapshots;
  std::optional<FrontShape> front;
  std::optional<double> checkpoint;  ///< Wall-clock seconds.
  std::optional<int> modes;          ///< Fourier modes along each axis.
  std::optional<bool> correlate{};   ///< Whether to correlate all slow modes; by default, where that can help.
};

struct ModelSpec;
class ArrayLibrary;

/// All that a model file says, with every expression evaluated. Species and reactions keep the file's order. A caller
/// may edit it: see `as_edited`.
struct Model {
  std::string title;
  std::map<std::string, double> parameters;
  Lattice lattice;
  std::vector<Species> species;
  std::vector<Noise> noises;
  std::vector<Reaction> reactions;
  RunSettings run;
  RecordSettings record;

  std::string text;                           ///< TOML that reads back as this model, overrides applied.
  std::string source;                         ///< The file's name, for messages.
  std::map<std::string, std::string> places;  ///< "run.step" -> "model.toml:31".
  std::vector<std::string> warnings;
  std::map<std::string, std::string> abbreviations{};  ///< The text of each parameter that names something that varies.
  std::shared_ptr<const ModelSpec> spec{};  ///< What it was resolved from; null in one that was built by hand.
  std::vector<SiteField> fields{};
  std::vector<ScheduledEvent> events{};
  std::vector<std::string> levers{};  ///< The parameters that events set. `parameters` has their first values.
  /// Where its fields' arrays come from. An edited model keeps it.
  std::shared_ptr<const ArrayLibrary> arrays{};

  /// Where a key such as "run.step" or "reaction.2.rate" was given, or else the file's name.
  std::string where(const std::string& key) const;

  std::vector<std::string> species_names() const;
  std::vector<std::string> noise_names() const;
  bool has_delays() const;
  bool has_noisy_rates() const;

  /// Expected initial density of a species, averaged over the lattice. Under a capacity, overlapping boxes make it
  /// approximate. It leaves out profiles, and knows of no mask.
  double initial_density(std::size_t species_index) const;
};

}  // namespace popfield::inline model
