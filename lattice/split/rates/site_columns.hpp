#pragma once

#include <span>
#include <vector>

#include "lattice/landscape/landscape.hpp"
#include "lattice/model/channels/factors.hpp"
#include "lattice/split/rates/rate_form.hpp"
#include "lattice/split/vectors/rows.hpp"

namespace popfield::split {

/// The place among `terms` of an expression that names the site alone. It is added if it is new.
std::size_t term_of(const Expression& of_site, const Variables& variables, SiteTerms& terms);

/// Adds all that a rate needs to have stored for each site.
void add_terms(const RateForm& form, const Variables& variables, SiteTerms& terms);

/// The values of site terms in a box, as one float for each site. They are 0 on closed sites.
class SiteColumns {
 public:
  SiteColumns(const Model& model, const SiteTerms& terms, const Box& box);

  /// Works out those that the landscape's present replica changes.
  void start(const Landscape& landscape);

  /// By term, the values from a site of the box on. They are good until the next call.
  std::span<const float* const> from(Index site);

 private:
  std::vector<Expression> terms_;
  std::optional<WrittenExpression> mask_;
  Box box_;
  Rows<float> values_;
  std::vector<const float*> pointers_;
  bool is_filled_ = false;
};

}  // namespace popfield::split
