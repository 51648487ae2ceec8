#include "analysis/theory/fronts/moving_window.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

constexpr Work most_front_work = 1e9;
constexpr double front_tolerance = 1e-5;
constexpr std::size_t most_cells = 3000;
constexpr double ramp_cells = 16;
constexpr double most_cells_in_a_first_jump = 40;
/// The share of the window that lies behind the front.
constexpr double rear_share = 1.0 / 3;
/// Cutting the leading edge off at this share of its height slows a pulled front by 0.4%, and no other front.
constexpr double faintest_edge = 1e-15;

/// The share of its height at which a front is located: low, where a wake that oscillates is hardly felt.
constexpr double edge_level = 0.2;

struct Sighting {
  double time = 0;
  double place = 0;
};

/// A sharp front jerks from cell to cell, so it is timed over a whole number of them.
double cells_per_time(const std::vector<Sighting>& path) {
  const Sighting& end = path.back();
  const double moved = end.place - path.front().place;
  const double whole = std::trunc(moved);
  for (std::size_t i = 1; whole != 0 && i < path.size(); ++i) {
    const double share = (end.place - whole - path[i - 1].place) / (path[i].place - path[i - 1].place);
    if (share >= 0 && share <= 1) return whole / (end.time - std::lerp(path[i - 1].time, path[i].time, share));
  }
  return moved / (end.time - path.front().time);
}

}  // namespace

MovingWindow::MovingWindow(const FrontMedium& medium, const Vector& behind, std::size_t marker)
    : medium_(medium),
      marker_(marker),
      first_height_(behind[marker] - medium.ahead[marker]),
      spacing_(std::max(1.0, static_cast<double>(medium.longest_jump()) / most_cells_in_a_first_jump)) {
  POPFIELD_EXPECTS(behind.size() == medium.ahead.size() && first_height_ != 0);
  // Only a species that is absent ahead can grow from next to nothing.
  for (const double density : medium.ahead) {
    floor_.push_back(density > 0 ? 1e-3 * density : 100 * faintest_edge * std::abs(first_height_));
  }
  const std::size_t count = fewest_cells(spacing_);
  Vector state;
  for (std::size_t cell = 0; cell < count; ++cell) {
    const double beyond = static_cast<double>(cell) - rear_share * static_cast<double>(count);
    const double x = std::clamp(beyond / ramp_cells + 0.5, 0.0, 1.0);
    for (std::size_t a = 0; a < behind.size(); ++a) {
      state.push_back(std::lerp(behind[a], medium.ahead[a], x * x * (3 - 2 * x)));
    }
  }
  restart(std::move(state));
}

std::size_t MovingWindow::fewest_cells(double spacing) const {
  return 72 + 3 * static_cast<std::size_t>(static_cast<double>(medium_.longest_jump()) / spacing);
}

std::size_t MovingWindow::cells() const { return integrator_->state().size() / medium_.ahead.size(); }

double MovingWindow::density(std::size_t cell, std::size_t species) const {
  return cell < cells() ? integrator_->state()[cell * medium_.ahead.size() + species] : medium_.ahead[species];
}

/// In units of the first height.
double MovingWindow::departure(std::size_t cell) const {
  return (density(cell, marker_) - medium_.ahead[marker_]) / first_height_;
}

double MovingWindow::height() const {
  double highest = 0;
  for (std::size_t cell = 0; cell < cells(); ++cell) highest = std::max(highest, departure(cell));
  return highest;
}

/// In cells. The area under the profile, levelled off softly and filled in behind its crest, moves smoothly for steps
/// and pulses alike.
double MovingWindow::place(double level) const {
  constexpr double saturated = 4.5;
  double area = 0;
  double crest = 0;
  for (std::size_t cell = cells(); cell-- > 0;) {
    crest = std::max(crest, departure(cell) / level);
    if (crest > saturated) return area + static_cast<double>(cell + 1);
    area += std::erf(crest);
  }
  return area;
}

double MovingWindow::sharpness() const {
  double sharpest = 0;
  for (std::size_t a = 0; a < medium_.ahead.size(); ++a) {
    double lowest = medium_.ahead[a];
    double highest = lowest;
    double step = 0;
    for (std::size_t cell = 0; cell < cells(); ++cell) {
      lowest = std::min(lowest, density(cell, a));
      highest = std::max(highest, density(cell, a));
      step = std::max(step, std::abs(density(cell + 1, a) - density(cell, a)));
    }
    // A smaller range may be the integrator's noise.
    if (highest - lowest > 300 * front_tolerance * highest) sharpest = std::max(sharpest, step / (highest - lowest));
  }
  return sharpest;
}

bool MovingWindow::edge_is_cut_off() const {
  const std::size_t cell = cells() - cells() / 8;
  for (std::size_t a = 0; a < medium_.ahead.size(); ++a) {
    const double ahead = medium_.ahead[a];
    const double faint = ahead > 0 ? 10 * front_tolerance * ahead : faintest_edge * height() * std::abs(first_height_);
    if (std::abs(density(cell, a) - ahead) > faint) return true;
  }
  return false;
}

/// The profile at the places first, first + stride, ..., in cells.
Vector MovingWindow::sampled(double first, double stride, std::size_t count) const {
  Vector state;
  for (std::size_t index = 0; index < count; ++index) {
    const double x = std::max(0.0, first + stride * static_cast<double>(index));
    const auto cell = static_cast<std::size_t>(x);
    for (std::size_t a = 0; a < medium_.ahead.size(); ++a) {
      state.push_back(std::lerp(density(cell, a), density(cell + 1, a), x - std::floor(x)));
    }
  }
  return state;
}

void MovingWindow::restart(Vector state) {
  if (integrator_) spent_ += integrator_->work();
  integrator_.reset();
  equations_ = std::make_unique<LineEquations>(medium_, spacing_, state.size() / medium_.ahead.size(), floor_);
  integrator_ = std::make_unique<OdeIntegrator>(*equations_, std::move(state), front_tolerance);
}

void MovingWindow::set_spacing(double spacing) {
  POPFIELD_EXPECTS(spacing >= 1);
  const double stride = spacing / spacing_;
  const auto same_length = static_cast<std::size_t>(static_cast<double>(cells()) / std::max(stride, 1.0));
  const std::size_t count = std::max(fewest_cells(spacing), same_length);
  const double first = place(edge_level * height()) - stride * rear_share * static_cast<double>(count);
  Vector state = sampled(first, stride, count);
  spacing_ = spacing;
  restart(std::move(state));
}

void MovingWindow::keep_in_view(double place) {
  const bool grows = cells() < most_cells && edge_is_cut_off();
  const std::size_t count = grows ? cells() + cells() / 3 : cells();
  const double shift = std::round(place - rear_share * static_cast<double>(count));
  if (!grows && std::abs(shift) < static_cast<double>(count) / 24) return;
  first_cell_ += shift;
  if (grows) {
    restart(sampled(shift, 1, count));
  } else {
    integrator_->jump_to(sampled(shift, 1, count));
  }
}

std::optional<FrontStage> MovingWindow::advance(double duration) {
  POPFIELD_EXPECTS(duration > 0);
  const double height_before = height();
  const double level = edge_level * height_before;
  std::vector<Sighting> path{{0, first_cell_ + place(level)}};
  while (path.back().time < duration * (1 - 1e-9)) {
    if (spent_ + integrator_->work() > most_front_work || integrator_->has_stalled()) return std::nullopt;
    const double before = integrator_->time();
    if (!integrator_->try_step(before + duration - path.back().time)) continue;
    const double now = height();
    if (!(now > 1e-9 && now < 1e15)) return std::nullopt;
    path.push_back({path.back().time + integrator_->time() - before, first_cell_ + place(level)});
    keep_in_view(place(edge_level * now));
  }
  return FrontStage{.speed = spacing_ * cells_per_time(path),
                    .cells_moved = std::abs(path.back().place - path.front().place),
                    .keeps_height = std::abs(height() - height_before) < 0.1 * height_before};
}

}  // namespace popfield::theory
