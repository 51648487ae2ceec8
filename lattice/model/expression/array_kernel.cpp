#include "lattice/model/expression/array_kernel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/model/expression/array_kernel.cpp"
#include <hwy/foreach_target.h>
// Must follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace popfield::inline model::algebra::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Returns false for an operation that has no vector form with the very bits of the scalar one.
bool apply_to_vectors(Operation operation, const double* first, const double* second, const double* third,
                      double* results) {
#if HWY_HAVE_FLOAT64
  const hn::CappedTag<double, block_length> tag;
  const auto zero = hn::Zero(tag);
  const auto one = hn::Set(tag, 1.0);
  for (std::size_t lane = 0; lane < block_length; lane += hn::Lanes(tag)) {
    const auto a = hn::LoadU(tag, first + lane);
    const auto b = hn::LoadU(tag, second + lane);
    auto result = zero;
    switch (operation) {
      case Operation::add:
        result = hn::Add(a, b);
        break;
      case Operation::subtract:
        result = hn::Sub(a, b);
        break;
      case Operation::multiply:
        result = hn::Mul(a, b);
        break;
      case Operation::divide:
        result = hn::Div(a, b);
        break;
      case Operation::power:
        if (!hn::AllTrue(tag, hn::Eq(b, hn::Set(tag, 2.0)))) return false;
        result = hn::Mul(a, a);
        break;
      // Min and Max treat NaN and -0 differently on each CPU.
      case Operation::minimum:
        result = hn::IfThenElse(hn::Lt(b, a), b, a);
        break;
      case Operation::maximum:
        result = hn::IfThenElse(hn::Lt(a, b), b, a);
        break;
      case Operation::less:
        result = hn::IfThenElseZero(hn::Lt(a, b), one);
        break;
      case Operation::less_equal:
        result = hn::IfThenElseZero(hn::Le(a, b), one);
        break;
      case Operation::equal:
        result = hn::IfThenElseZero(hn::Eq(a, b), one);
        break;
      case Operation::both:
        result = hn::IfThenZeroElse(hn::Or(hn::Eq(a, zero), hn::Eq(b, zero)), one);
        break;
      case Operation::either:
        result = hn::IfThenZeroElse(hn::And(hn::Eq(a, zero), hn::Eq(b, zero)), one);
        break;
      case Operation::choose:
        result = hn::IfThenElse(hn::Eq(a, zero), hn::LoadU(tag, third + lane), b);
        break;
      case Operation::negate:
        result = hn::Neg(a);
        break;
      case Operation::abs:
        result = hn::AndNot(hn::SignBit(tag), a);
        break;
      case Operation::sign:
        result = hn::Sub(hn::IfThenElseZero(hn::Gt(a, zero), one), hn::IfThenElseZero(hn::Lt(a, zero), one));
        break;
      case Operation::sqrt:
        result = hn::Sqrt(a);
        break;
      case Operation::modulo:
      case Operation::atan2:
      case Operation::floor:
      case Operation::round:
      case Operation::exp:
      case Operation::log:
      case Operation::log2:
      case Operation::log10:
      case Operation::sin:
      case Operation::cos:
      case Operation::tan:
      case Operation::asin:
      case Operation::acos:
      case Operation::atan:
      case Operation::sinh:
      case Operation::cosh:
      case Operation::tanh:
      case Operation::asinh:
      case Operation::acosh:
      case Operation::atanh:
        return false;
    }
    hn::StoreU(result, tag, results + lane);
  }
  return true;
#else
  return false;
#endif
}

}  // namespace popfield::inline model::algebra::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace popfield::inline model::algebra {

HWY_EXPORT(apply_to_vectors);

void apply_to_block(Operation operation, const double* a, const double* b, const double* c, double* results) {
  if (HWY_DYNAMIC_DISPATCH(apply_to_vectors)(operation, a, b, c, results)) return;
  for (std::size_t lane = 0; lane < block_length; ++lane) results[lane] = apply(operation, a[lane], b[lane], c[lane]);
}

}  // namespace popfield::inline model::algebra
#endif
