// The function of mean_kernel.hpp by the vector.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include "lattice/random/vector_random-inl.hpp"
#include "lattice/split/rates/mean_kernel.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::split::HWY_NAMESPACE {

using namespace random::HWY_NAMESPACE;

bool add_share(std::span<const float> rates, const double* values, double share, double least, double* means) {
  const hn::CappedTag<double, 8> wide;
  const hn::Rebind<float, decltype(wide)> narrow;
  const auto zero = hn::Zero(wide);
  bool is_usual = true;
  for (std::size_t site = 0; site < rates.size(); site += hn::Lanes(wide)) {
    auto counts = hn::PromoteTo(wide, hn::LoadU(narrow, rates.data() + site)) > zero;
    if (site + hn::Lanes(wide) > rates.size()) counts = hn::And(counts, hn::FirstN(wide, rates.size() - site));
    const auto value = hn::IfThenElseZero(counts, hn::LoadU(wide, values + site));
    is_usual &= hn::AllTrue(wide, value >= hn::Set(wide, least));
    const auto part = hn::IfThenElseZero(value > zero, hn::Set(wide, share) * value);
    hn::StoreU(hn::LoadU(wide, means + site) + part, wide, means + site);
  }
  return is_usual;
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
