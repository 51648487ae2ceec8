#pragma once

#include <optional>
#include <string>

#include "lattice/model/channels/factors.hpp"
#include "lattice/split/rates/ranges.hpp"

namespace popfield::split {

/// A rate as a product of factors, each of which counts as 0 where it is negative. At most one of them can be, so the
/// product is the rate as the model means it.
struct RateForm {
  RateForm(const Expression& rate, const Variables& variables, const VariableRanges& ranges);

  double constant = 1;
  std::optional<Expression> of_site;
  std::optional<Expression> of_time;  ///< And of the levers and noises.
  std::optional<Expression> local;    ///< The rest, which must be worked out anew for each site.
};

/// A rate that is no plain number.
struct VaryingRule {
  Expression whole;
  RateForm form;
};

/// A subject is such as: the hop rate of A.
std::string negative_rate_warning(const std::string& subject);

/// `where` is empty, or starts with a space.
std::string not_finite_message(const std::string& subject, const std::string& where, double time);

}  // namespace popfield::split
