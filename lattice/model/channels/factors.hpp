#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/model/variables.hpp"

namespace popfield::inline model {

/// An expression as a product, up to rounding, of parts that each name one kind of thing. Any may be negative.
/// `K0*habitat*(1 + sin(t))` has a constant, a site factor and a time factor; `x < t ? a : b` is all mixed.
struct Factors {
  double constant = 1;
  std::optional<Expression> of_counts;
  std::optional<Expression> of_site;
  std::optional<Expression> of_time;  ///< And of the noises and levers: it is the same on all sites.
  std::optional<Expression> mixed;

  /// Whether the two differ by their constants alone.
  bool has_shape_of(const Factors& other) const;
};

Factors factorise(const Expression& expression, const Variables& variables);

/// Collects the largest parts of expressions that name the site alone. Each can be worked out once for every site, in
/// double precision, and then be kept in single precision: so `habitat > 0.1` is decided on the value in the file.
class SiteTerms {
 public:
  /// The expression with each such part replaced by that term's name. Equal parts are one term.
  Expression hoist(const Expression& expression, const Variables& variables);

  const std::vector<Expression>& terms() const { return terms_; }
  /// By term. No variable has one of them.
  const std::vector<std::string>& names() const { return names_; }

 private:
  const std::string& name_of(const Expression& term);

  std::vector<Expression> terms_;
  std::vector<std::string> names_;
};

}  // namespace popfield::inline model
