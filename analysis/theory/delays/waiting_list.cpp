#include "analysis/theory/delays/waiting_list.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/theory/delays/distribution.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {

WaitingList::Schedule::Schedule(const Delay& delay, double step, double age, double earliest, double latest) {
  const auto [shortest, longest] = delay_span(delay);
  const double start = std::clamp(std::floor(shortest / step - age), earliest, latest);
  const double end = std::clamp(std::ceil(longest / step - age), start, latest);
  first = static_cast<std::size_t>(start);
  double done = 0;
  for (std::size_t j = first; j <= static_cast<std::size_t>(end); ++j) {
    const double lag = (static_cast<double>(j) + age) * step;
    double by_then = 1;
    if (lag < longest) by_then = (mean_time_since(delay, lag + step) - mean_time_since(delay, lag)) / step;
    shares.push_back(by_then - done);
    done = by_then;
  }
}

void WaitingList::Schedule::book(double amount, std::size_t now, Vector& due) const {
  POPFIELD_EXPECTS(now + first + shares.size() <= due.size());
  if (amount == 0) return;
  for (std::size_t j = 0; j < shares.size(); ++j) due[now + first + j] += amount * shares[j];
}

WaitingList::WaitingList(const Delay& delay, double step, std::size_t steps)
    : within_step_(delay, step, 0.5, 0, static_cast<double>(steps + 1)),
      at_step_(delay, step, 0, 1, static_cast<double>(steps + 1)),
      reach_(at_step_.first + at_step_.shares.size() + 1),
      sharp_(is_sharp(delay)),
      steady_(steps + reach_ + 1),
      sudden_(steady_.size()) {}

void WaitingList::thin(double share, std::size_t now) {
  survival_ *= share;
  if (survival_ > 1e-100) return;
  for (std::size_t j = now; j < now + reach_; ++j) {
    steady_[j] *= survival_;
    sudden_[j] *= survival_;
  }
  survival_ = 1;
}

void WaitingList::book_within_step(double density, std::size_t now) {
  within_step_.book(density / survival_, now, steady_);
}

void WaitingList::book_at_step(Due made, std::size_t now) {
  at_step_.book(made.steady / survival_, now, steady_);
  at_step_.book(made.sudden / survival_, now, sharp_ ? sudden_ : steady_);
}

}  // namespace popfield::theory
