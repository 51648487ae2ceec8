#include "analysis/theory/delays/history.hpp"

#include <algorithm>
#include <cmath>

namespace popfield::theory {
namespace {

constexpr double most_delay_steps = 3e5;
constexpr double most_queue_updates = 2e8;

/// The regularised lower incomplete gamma function, by its series.
double gamma_share_below(double shape, double x) {
  double term = std::exp(shape * std::log(x) - x - std::lgamma(shape + 1));
  double sum = term;
  for (int n = 1; term > 1e-17 * sum; ++n) {
    term *= x / (shape + n);
    sum += term;
  }
  return sum;
}

bool is_sharp(const Delay& delay) { return delay.distribution != Delay::Distribution::gamma && delay.width == 0; }

/// The span that holds all but 1e-10 of the delays.
std::pair<double, double> delay_span(const Delay& delay) {
  if (delay.distribution != Delay::Distribution::gamma)
    return {delay.mean - delay.width / 2, delay.mean + delay.width / 2};
  const double spread = 7 / std::sqrt(delay.shape);
  return {delay.mean * std::max(1 - spread, 0.0), delay.mean * (1 + spread + 20 / delay.shape)};
}

/// E[max(t - tau, 0)].
double mean_time_since(const Delay& delay, double t) {
  const auto [first, last] = delay_span(delay);
  if (t <= first) return 0;
  if (t >= last) return t - delay.mean;
  if (delay.distribution != Delay::Distribution::gamma) return (t - first) * (t - first) / (2 * delay.width);
  const double x = t * delay.shape / delay.mean;
  return t * gamma_share_below(delay.shape, x) - delay.mean * gamma_share_below(delay.shape + 1, x);
}

/// The delays of a cohort, shared between the two nearest steps so that their mean is kept.
struct Schedule {
  /// The cohort is `age` steps old, and none of it is due before step `earliest` or wanted after step `latest`.
  Schedule(const Delay& delay, double step, double age, double earliest, double latest) {
    const auto [shortest, longest] = delay_span(delay);
    const double start = std::clamp(std::floor(shortest / step - age), earliest, latest);
    const double end = std::clamp(std::ceil(longest / step - age), start, latest);
    first = static_cast<std::size_t>(start);
    double done = 0;
    for (std::size_t j = first; j <= static_cast<std::size_t>(end); ++j) {
      const double lag = (static_cast<double>(j) + age) * step;
      const double by_then =
          lag >= longest ? 1 : (mean_time_since(delay, lag + step) - mean_time_since(delay, lag)) / step;
      shares.push_back(by_then - done);
      done = by_then;
    }
  }

  void book(double amount, std::size_t now, Vector& due) const {
    if (amount == 0) return;
    for (std::size_t j = 0; j < shares.size(); ++j) due[now + first + j] += amount * shares[j];
  }

  std::size_t first = 0;
  Vector shares;
};

/// The particles of one species by the step at which they are due, in units of `survival`.
struct WaitingList {
  WaitingList(const Delay& delay, double step, std::size_t steps)
      : in_step(delay, step, 0.5, 0, static_cast<double>(steps + 1)),
        at_step(delay, step, 0, 1, static_cast<double>(steps + 1)),
        reach(at_step.first + at_step.shares.size() + 1),
        sharp(is_sharp(delay)),
        steady(steps + reach + 1),
        sudden(steady.size()) {}

  void thin(double share, std::size_t now) {
    survival *= share;
    if (survival > 1e-100) return;
    for (std::size_t j = now; j < now + reach; ++j) {
      steady[j] *= survival;
      sudden[j] *= survival;
    }
    survival = 1;
  }

  void book_burst(double amount, std::size_t now) { at_step.book(amount / survival, now, sharp ? sudden : steady); }

  Schedule in_step, at_step;
  std::size_t reach;
  bool sharp;
  Vector steady;
  Vector sudden;  ///< Initial particles with a fixed delay, and their like descendants: they make the densities jump.
  double survival = 1;
};

/// Runge-Kutta steps of the instant reactions, alternating with the completions that are due. Second order.
class DelayStepper {
 public:
  DelayStepper(const DelayNetwork& network, double step, std::size_t steps)
      : network_(network), step_(step), x_(network.instant.initial), before(x_), after(x_) {
    for (const Completion& completion : network.completions) {
      lists_.emplace_back(completion.delay, step, steps).book_burst(x_[completion.species], 0);
    }
  }

  void advance() {
    ++now_;
    react();
    before = x_;
    after = x_;
    for (std::size_t e = 0; e < lists_.size(); ++e) {
      const Completion& completion = network_.completions[e];
      const double steady = lists_[e].steady[now_] * lists_[e].survival;
      const double sudden = lists_[e].sudden[now_] * lists_[e].survival;
      for (std::size_t a = 0; a < x_.size(); ++a) {
        const int change = completion.products[a] - (a == completion.species ? 1 : 0);
        x_[a] += change * (steady + sudden);
        before[a] += change * steady / 2;
        after[a] += change * (steady / 2 + sudden);
      }
      for (std::size_t d = 0; d < lists_.size(); ++d) {
        const int made = completion.products[network_.completions[d].species];
        lists_[d].at_step.book(made * steady / lists_[d].survival, now_, lists_[d].steady);
        lists_[d].book_burst(made * sudden, now_);
      }
    }
  }

 private:
  void react() {
    start_ = x_;
    probe_ = x_;
    exposure_.assign(lists_.size(), 0.0);
    for (const auto& [weight, next] : {std::pair{1.0 / 6, 0.5}, {1.0 / 3, 0.5}, {1.0 / 3, 1.0}, {1.0 / 6, 0.0}}) {
      const Vector drift = network_.instant.drift(probe_);
      for (std::size_t e = 0; e < lists_.size(); ++e) {
        const std::size_t species = network_.completions[e].species;
        if (probe_[species] > 0) exposure_[e] += weight * step_ * network_.hazard(probe_, species);
      }
      for (std::size_t a = 0; a < x_.size(); ++a) {
        x_[a] += weight * step_ * drift[a];
        probe_[a] = start_[a] + next * step_ * drift[a];
      }
    }
    for (std::size_t e = 0; e < lists_.size(); ++e) {
      const std::size_t species = network_.completions[e].species;
      const double share = std::exp(-exposure_[e]);
      lists_[e].thin(share, now_);
      lists_[e].in_step.book((x_[species] - share * start_[species]) / lists_[e].survival, now_, lists_[e].steady);
    }
  }

  const DelayNetwork& network_;
  double step_;
  std::size_t now_ = 0;
  Vector x_, start_, probe_, exposure_;
  std::vector<WaitingList> lists_;

 public:
  Vector before, after;  ///< The densities on either side of the present step's time.
};

/// At times in rising order. `largest` takes each species' largest density on the way.
std::vector<Vector> densities_at(const DelayNetwork& network, const Vector& times, double step, Vector& largest) {
  DelayStepper stepper(network, step, static_cast<std::size_t>(times.back() / step) + 2);
  Vector left = stepper.after;
  largest = left;
  stepper.advance();
  std::vector<Vector> result;
  double done = 0;
  for (const double time : times) {
    while (time / step >= done + 1 - 1e-9) {
      left = stepper.after;
      for (std::size_t a = 0; a < left.size(); ++a) largest[a] = std::max(largest[a], left[a]);
      stepper.advance();
      ++done;
    }
    Vector& density = result.emplace_back(left);
    for (std::size_t a = 0; a < left.size(); ++a) density[a] += (time / step - done) * (stepper.before[a] - left[a]);
  }
  return result;
}

/// An exponential delay has no memory, and is a rate.
void turn_exponentials_into_rates(DelayNetwork& network) {
  const auto memoryless = [](const Completion& completion) {
    return completion.delay.distribution == Delay::Distribution::exponential;
  };
  for (const Completion& completion : network.completions) {
    if (!memoryless(completion)) continue;
    Reaction reaction;
    reaction.reactants.resize(completion.products.size());
    reaction.reactants[completion.species] = 1;
    reaction.products = completion.products;
    reaction.rate = 1 / completion.delay.mean;
    network.instant.reactions.emplace_back(reaction);
  }
  std::erase_if(network.completions, memoryless);
}

/// It divides the first fixed delay, so that the jumps fall on steps.
double first_delay_step(const DelayNetwork& network, double end) {
  const double turnover = network.instant.turnover(network.instant.initial);
  double step = std::min(end > 0 ? end / 16 : 1.0, turnover > 0 && std::isfinite(turnover) ? 1 / turnover : INFINITY);
  for (const Completion& completion : network.completions) step = std::min(step, completion.delay.mean / 4);
  for (const Completion& completion : network.completions) {
    if (is_sharp(completion.delay)) return completion.delay.mean / std::ceil(completion.delay.mean / step);
  }
  return step;
}

bool within_budget(const DelayNetwork& network, double end, double step) {
  double width = 0;
  for (const Completion& completion : network.completions) {
    const auto [first, last] = delay_span(completion.delay);
    width += std::min(last - first, end);
  }
  return end / step <= most_delay_steps && end * width / (step * step) <= most_queue_updates;
}

}  // namespace

DelayHistory solve_delay_equations(DelayNetwork network, const Vector& times) {
  turn_exponentials_into_rates(network);
  Vector sorted = times;
  std::ranges::sort(sorted);
  if (sorted.empty()) return {};
  double step = first_delay_step(network, sorted.back());
  // An error estimate needs three steps.
  while (!sorted.empty() && !within_budget(network, sorted.back(), step / 4)) sorted.pop_back();
  if (sorted.empty()) return {};

  Vector largest;
  std::vector<Vector> coarse = densities_at(network, sorted, step, largest);
  std::vector<Vector> best = coarse;
  Vector errors(sorted.size());
  for (int level = 1; within_budget(network, sorted.back(), step / 2) && level < 16; ++level) {
    step /= 2;
    const std::vector<Vector> fine = densities_at(network, sorted, step, largest);
    for (std::size_t t = 0; t < sorted.size(); ++t) {
      errors[t] = 0;
      for (std::size_t a = 0; a < largest.size(); ++a) {
        const double extrapolated = fine[t][a] + (fine[t][a] - coarse[t][a]) / 3;
        const double change = std::abs(extrapolated - best[t][a]);
        const double scale = std::isfinite(largest[a]) ? std::max(largest[a], fine[t][a]) : std::abs(fine[t][a]);
        if (change != 0) errors[t] = std::isfinite(change / scale) ? std::max(errors[t], change / scale) : INFINITY;
        best[t][a] = extrapolated;
      }
    }
    coarse = fine;
    if (level > 1 && std::ranges::max(errors) < 1e-7) break;
  }

  DelayHistory history;
  for (const double time : times) {
    const auto t = static_cast<std::size_t>(std::ranges::lower_bound(sorted, time) - sorted.begin());
    if (t == sorted.size() || errors[t] > most_history_error) continue;
    history.times.push_back(time);
    for (double& density : history.densities.emplace_back(best[t])) density = std::max(density, 0.0);
    history.error = std::max(history.error, errors[t]);
  }
  return history;
}

}  // namespace popfield::theory
