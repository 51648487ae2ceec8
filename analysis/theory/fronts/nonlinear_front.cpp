#include "analysis/theory/fronts/nonlinear_front.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "analysis/theory/fronts/line_equations.hpp"
#include "analysis/theory/fronts/moving_window.hpp"
#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

constexpr int most_stages = 80;
/// Two stages in a row give a steady front's speed to this share, or to the looser one while they close in fast.
constexpr double speed_tolerance = 3e-4;
constexpr double closing_tolerance = 1.5e-3;
/// By then a front has left its first shape behind.
constexpr double cells_to_forget = 16;

/// The fastest gross rate, of a hop or a reaction.
double fastest_rate(const FrontMedium& medium, const Vector& behind) {
  const Network& network = medium.network;
  double fastest = std::max({largest_magnitude(network.hop), network.turnover(medium.ahead), network.turnover(behind)});
  for (const Channel& channel : network.reactions) {
    if (channel.pair && !channel.pair->partner) fastest = std::max(fastest, channel.rate);
  }
  return fastest;
}

/// The longest time that the uniform states on either side take to relax.
double slowest_relaxation(const FrontMedium& medium, const Vector& behind) {
  double longest = 0;
  for (const Vector& density : {medium.ahead, behind}) {
    const double negligible = 1e-9 * medium.network.turnover(density);
    for (const Complex value : eigenvalues(medium.network.jacobian(density))) {
      if (std::abs(value.real()) > negligible) longest = std::max(longest, 1 / std::abs(value.real()));
    }
  }
  return longest;
}

/// Keeps some fifteen cells across the front, or the lattice's own sites where it is narrower.
bool adapt_spacing(MovingWindow& window) {
  const double sharpness = window.sharpness();
  if (sharpness == 0 || (sharpness > 0.048 && sharpness < 0.11)) return false;
  double spacing = window.spacing() * std::min(0.075 / sharpness, 4.0);
  if (spacing < 1.5) spacing = 1;
  if (spacing == window.spacing()) return false;
  window.set_spacing(spacing);
  return true;
}

class FrontChase {
 public:
  FrontChase(const FrontMedium& medium, const Vector& behind, const Territory& territory,
             const std::optional<LeadingEdge>& edge)
      : medium_(medium),
        territory_(territory),
        edge_(edge),
        window_(medium, behind, territory.invader),
        duration_(2 / fastest_rate(medium, behind)),
        relaxation_(slowest_relaxation(medium, behind)) {}

  /// Each stage lasts about as long as all before it.
  std::optional<FrontSpeed> run() {
    std::vector<double> speeds;  // Of the stages at the present spacing.
    for (int count = 0; count < most_stages && duration_ > 0 && std::isfinite(duration_); ++count) {
      const std::optional<FrontStage> stage = window_.advance(duration_);
      if (!stage) break;
      if (adapt_spacing(window_)) {
        speeds.clear();
      } else {
        if (edge_ && lags_as_if_pulled(*edge_, *stage)) return FrontSpeed{FrontKind::pulled, edge_->speed};
        if (is_steady(speeds, *stage) && outruns_edge(*stage)) return on_the_lattice(*stage);
        speeds.push_back(stage->speed);
      }
      duration_ *= 2;
    }
    return std::nullopt;
  }

 private:
  double linear_speed_on_cells(const LeadingEdge& edge) const {
    if (window_.spacing() == 1) return edge.speed;
    return edge_growth_rate(medium_, window_.spacing(), territory_.absent, edge.steepness) / edge.steepness;
  }

  /// A pulled front lags behind v t by (3/2) ln t decay lengths of its edge (Bramson), and one on the verge of being
  /// pushed by (1/2) ln t. A lag between the two is decided late, when a push could add only some 0.2% to the speed.
  bool lags_as_if_pulled(const LeadingEdge& edge, const FrontStage& stage) const {
    const double edge_time = std::max(
        {2 / (std::pow(edge.steepness, 3) * edge.curvature), 0.25 / edge.speed, 1 / (edge.steepness * edge.speed)});
    const double lag = (linear_speed_on_cells(edge) - stage.speed) * duration_ * edge.steepness / std::numbers::ln2;
    if (!stage.keeps_height || lag > 3) return false;
    return (lag > 0.8 && duration_ > 12 * edge_time) || (lag > 0 && duration_ > 60 * edge_time);
  }

  bool outruns_edge(const FrontStage& stage) const { return !edge_ || stage.speed > linear_speed_on_cells(*edge_); }

  bool stands_still(const FrontStage& stage) const { return stage.cells_moved < 1e-3; }

  bool is_steady(const std::vector<double>& earlier, const FrontStage& stage) const {
    if (earlier.empty() || !stage.keeps_height) return false;
    const bool may_be_slow = territory_.growth_rate < 0 && duration_ > 10 * relaxation_;
    if (stage.cells_moved < cells_to_forget && !may_be_slow) return false;
    if (stands_still(stage)) return true;
    const double change = std::abs(stage.speed - earlier.back());
    const bool closes_in = earlier.size() > 1 && 2 * change < std::abs(earlier.back() - earlier[earlier.size() - 2]);
    const double noise = 1e-4 * window_.spacing() / duration_;
    return change < (closes_in ? closing_tolerance : speed_tolerance) * std::abs(stage.speed) + noise;
  }

  /// Extrapolates from two spacings to that of the sites, as the error goes with the square of the spacing.
  std::optional<FrontSpeed> on_the_lattice(const FrontStage& stage) {
    const FrontKind kind = territory_.growth_rate < 0 ? FrontKind::bistable : FrontKind::pushed;
    if (stands_still(stage)) return FrontSpeed{kind, 0};
    double speed = stage.speed;
    if (const double fine = window_.spacing(); fine > 1) {
      const double coarse = 1.5 * fine;
      window_.set_spacing(coarse);
      if (!window_.advance(duration_ / 2)) return std::nullopt;
      const std::optional<FrontStage> rough = window_.advance(duration_ / 2);
      if (!rough) return std::nullopt;
      speed += (speed - rough->speed) * (fine * fine - 1) / (coarse * coarse - fine * fine);
    }
    if (edge_ && speed <= edge_->speed) return FrontSpeed{FrontKind::pulled, edge_->speed};
    return FrontSpeed{kind, speed};
  }

  const FrontMedium& medium_;
  const Territory& territory_;
  std::optional<LeadingEdge> edge_;
  MovingWindow window_;
  double duration_;
  double relaxation_;
};

bool is_linear(const Network& network) {
  return network.is_mass_action() &&
         std::ranges::all_of(network.reactions, [](const Channel& channel) { return channel.order() <= 1; });
}

}  // namespace

const char* front_kind_name(FrontKind kind) {
  switch (kind) {
    case FrontKind::pulled:
      return "pulled";
    case FrontKind::pushed:
      return "pushed";
    case FrontKind::bistable:
      return "bistable";
  }
  return "";
}

std::optional<FrontSpeed> follow_front(const Model& model, const Territory& territory, std::size_t axis,
                                       const std::optional<LeadingEdge>& edge) {
  POPFIELD_EXPECTS(territory.behind.size() == model.species.size());
  // What acts on nothing cannot change the speed, and may grow for ever.
  const Support inert = Network(model).inert_products();
  const FrontMedium medium(Network(model, inert), model.lattice, axis,
                           or_zero(without_counters(territory.ahead, inert)));
  if (edge && is_linear(medium.network)) return FrontSpeed{FrontKind::pulled, edge->speed};
  const Vector behind = or_zero(without_counters(territory.behind, inert));
  if (behind[territory.invader] == medium.ahead[territory.invader]) return std::nullopt;
  return FrontChase(medium, behind, territory, edge).run();
}

}  // namespace popfield::theory
