#include "analysis/theory/numerics/special_functions.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace popfield::theory {
namespace {

namespace policies = boost::math::policies;

// Long doubles would differ between CPUs.
using QuietDoubles = policies::policy<policies::promote_double<false>, policies::overflow_error<policies::ignore_error>,
                                      policies::evaluation_error<policies::ignore_error>>;

}  // namespace

double gamma_share_below(double shape, double x) { return boost::math::gamma_p(shape, x, QuietDoubles()); }

double beta_share_below(double a, double b, double x) { return boost::math::ibeta(a, b, x, QuietDoubles()); }

double beta_density(double a, double b, double x) { return boost::math::ibeta_derivative(a, b, x, QuietDoubles()); }

}  // namespace popfield::theory
