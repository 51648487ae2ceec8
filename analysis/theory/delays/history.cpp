#include "analysis/theory/delays/history.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "analysis/theory/delays/completion_rates.hpp"
#include "analysis/theory/delays/delay_stepper.hpp"
#include "analysis/theory/delays/distribution.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

constexpr double most_delay_steps = 3e5;
constexpr double most_queue_updates = 2e8;
constexpr int most_step_halvings = 15;
constexpr double history_tolerance = 1e-7;

/// The solution at one length of the step.
struct SteppedHistory {
  std::vector<Vector> densities;  ///< At the first so many of the times.
  Vector largest;                 ///< Each species' largest density on the way.
  Work work = 0;
};

/// The times must rise.
SteppedHistory step_through(const DelayNetwork& network, const Vector& times, double step, Work budget) {
  DelayStepper stepper(network, step, static_cast<std::size_t>(times.back() / step) + 2);
  SteppedHistory history{{}, stepper.after()};
  for (double done = 0; history.densities.size() < times.size(); ++done) {
    const Vector left = stepper.after();
    for (std::size_t a = 0; a < left.size(); ++a) history.largest[a] = std::max(history.largest[a], left[a]);
    if (!stepper.advance(budget)) break;
    for (std::size_t t = history.densities.size(); t < times.size() && times[t] / step < done + 1 - 1e-9; ++t) {
      const double share = times[t] / step - done;
      Vector& density = history.densities.emplace_back(left);
      for (std::size_t a = 0; a < left.size(); ++a) density[a] += share * (stepper.before()[a] - left[a]);
    }
  }
  history.work = stepper.work();
  return history;
}

/// It resolves the fastest instant reaction too, where that is affordable. A stiff one is left to the integrator.
double first_delay_step(const DelayNetwork& network, double end) {
  const double limit = end > 0 ? end / 16 : 1.0;
  const double turnover = network.instant.turnover(network.instant.initial);
  if (turnover > 0 && std::isfinite(turnover)) {
    const double resolving = fitted_to_delays(network, std::min(limit, 1 / turnover));
    if (steps_are_affordable(network, end, resolving / 4)) return resolving;
  }
  return fitted_to_delays(network, limit);
}

struct Extrapolated {
  Vector density;
  double error = INFINITY;  ///< The last change, as a share of each species' largest density.
};

/// Richardson's extrapolation, from the densities at one time with a step and with its half.
void extrapolate(const Vector& coarse, const Vector& fine, const Vector& largest, Extrapolated& best) {
  best.error = 0;
  for (std::size_t a = 0; a < fine.size(); ++a) {
    const double density = fine[a] + (fine[a] - coarse[a]) / 3;
    const double change = std::abs(density - best.density[a]);
    best.density[a] = density;
    if (change == 0) continue;
    const double share = change / std::max(largest[a], fine[a]);
    best.error = std::isfinite(share) ? std::max(best.error, share) : INFINITY;
  }
}

/// At the first so many of the times, which must rise.
std::vector<Extrapolated> refined_history(const DelayNetwork& network, const Vector& times, double step) {
  const InstantEquations equations(network);
  // All halvings together take twice the steps of the last; the rest is for reactions that are faster than the step.
  Work budget = 4 * most_delay_steps * OdeIntegrator(equations, equations.initial_state(), 1).step_cost();
  SteppedHistory coarse = step_through(network, times, step, budget / 2);
  std::vector<Extrapolated> best;
  for (const Vector& density : coarse.densities) best.push_back({density});
  for (int halvings = 1; halvings <= most_step_halvings; ++halvings) {
    step /= 2;
    budget -= coarse.work;
    if (coarse.densities.empty() || budget <= 0 || !steps_are_affordable(network, times.back(), step)) break;
    Vector reached = times;
    reached.resize(coarse.densities.size());
    SteppedHistory fine = step_through(network, reached, step, budget);
    double error = 0;
    for (std::size_t t = 0; t < fine.densities.size(); ++t) {
      extrapolate(coarse.densities[t], fine.densities[t], fine.largest, best[t]);
      error = std::max(error, best[t].error);
    }
    if (halvings > 1 && error < history_tolerance) break;
    coarse = std::move(fine);
  }
  return best;
}

}  // namespace

bool steps_are_affordable(const DelayNetwork& network, double end, double step) {
  double width = 0;
  for (const Completion& completion : network.completions) {
    const auto [shortest, longest] = delay_span(completion.delay);
    width += std::min(longest - shortest, end);
  }
  return end / step <= most_delay_steps && end * width / (step * step) <= most_queue_updates;
}

double fitted_to_delays(const DelayNetwork& network, double limit) {
  for (const Completion& completion : network.completions) limit = std::min(limit, completion.delay.mean / 4);
  for (const Completion& completion : network.completions) {
    if (is_sharp(completion.delay)) return completion.delay.mean / std::ceil(completion.delay.mean / limit);
  }
  return limit;
}

DelayHistory solve_delay_equations(const Model& model, const Vector& times) {
  POPFIELD_EXPECTS(!times.empty() && !delay_obstacle(model));
  const DelayNetwork network(with_exponentials_as_rates(model), {}, Support(model.species.size(), true));
  Vector sorted = times;
  std::ranges::sort(sorted);
  const double step = first_delay_step(network, sorted.back());
  // An error estimate needs the step halved twice.
  while (!sorted.empty() && !steps_are_affordable(network, sorted.back(), step / 4)) sorted.pop_back();
  if (sorted.empty()) return {};
  const std::vector<Extrapolated> best = refined_history(network, sorted, step);

  DelayHistory history;
  for (const double time : times) {
    const auto t = static_cast<std::size_t>(std::ranges::lower_bound(sorted, time) - sorted.begin());
    if (t >= best.size() || best[t].error > most_history_error) continue;
    history.times.push_back(time);
    Vector& densities = history.densities.emplace_back(best[t].density);
    for (double& density : densities) density = std::max(density, 0.0);
    history.error = std::max(history.error, best[t].error);
  }
  return history;
}

}  // namespace popfield::theory
