#include "lattice/split/rates/rate_form.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace popfield::split {
namespace {

void move_into(std::optional<Expression>& product, std::optional<Expression>& factor) {
  if (!factor || &factor == &product) return;
  product = product ? *product * *factor : *factor;
  factor.reset();
}

}  // namespace

RateForm::RateForm(const Expression& rate, const Variables& variables, const VariableRanges& ranges) {
  Factors factors = factorise(rate, variables);
  if (!std::isfinite(factors.constant) || (rate.names().empty() && factors.constant < 0)) {
    local = rate;
    return;
  }
  constant = std::abs(factors.constant);
  of_site = factors.of_site;
  of_time = factors.of_time;
  local = factors.mixed;
  move_into(local, factors.of_counts);
  // The mean of a product is not the product of the means, if both jump at once or follow one noise.
  const Dependence local_on = local ? variables.dependence_of(*local) : Dependence();
  if (local_on.on_time || local_on.on_noise) move_into(local, of_time);

  std::vector<std::optional<Expression>*> signed_factors;
  for (std::optional<Expression>* factor : {&of_time, &of_site, &local}) {
    if (*factor && !ranges.is_never_negative(**factor)) signed_factors.push_back(factor);
  }
  if (signed_factors.size() > 1) {
    for (std::optional<Expression>* factor : signed_factors) move_into(local, *factor);
    signed_factors = {&local};
  }
  if (factors.constant < 0) {
    std::optional<Expression> sign = Expression::constant(-1);
    move_into(signed_factors.empty() ? of_time : *signed_factors.front(), sign);
  }
}

std::string negative_rate_warning(const std::string& subject) {
  return subject + " was negative at times, and counted as 0";
}

std::string not_finite_message(const std::string& subject, const std::string& where, double time) {
  return fmt::format("{} is not a finite number{}, near t = {:.6g}; make it finite there", subject, where, time);
}

}  // namespace popfield::split
