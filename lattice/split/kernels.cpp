// The SIMD kernels of this library. They share a source, as reading Highway takes longer than compiling one of them.
#include "lattice/model/base/precondition.hpp"
#include "lattice/random/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/split/kernels.cpp"
#include <hwy/foreach_target.h>
// Must follow foreach_target.h.
#include "lattice/split/hops/hop_kernel-inl.hpp"
#include "lattice/split/rates/mean_kernel-inl.hpp"
#include "lattice/split/reactions/busy_sites-inl.hpp"
#include "lattice/split/reactions/leap_kernel-inl.hpp"
#include "lattice/split/reactions/reaction_kernel-inl.hpp"
#include "lattice/split/tables/table_kernel-inl.hpp"
#include "lattice/split/vectors/multinomial-inl.hpp"
#include "lattice/split/walks/walk_kernel-inl.hpp"

#if HWY_ONCE
namespace popfield::split {

HWY_EXPORT(draw_codes);
HWY_EXPORT(apply_codes);

std::size_t draw_hop_codes(const HopTable& table, const HopKeys& keys, std::uint64_t step, const Stretch& stretch,
                           const Count* counts, std::uint8_t* codes, std::uint16_t* rare) {
  return HWY_DYNAMIC_DISPATCH(draw_codes)(table, keys, step, stretch, counts, codes, rare);
}

void apply_hop_codes(const std::uint8_t* codes, Index stride, Index sites, Count* counts) {
  HWY_DYNAMIC_DISPATCH(apply_codes)(codes, stride, sites, counts);
}

HWY_EXPORT(add_row);
HWY_EXPORT(find_least);
HWY_EXPORT(draw_multinomial);

void add_counts(const Count* from, Index size, Count* to) { HWY_DYNAMIC_DISPATCH(add_row)(from, size, to); }

Count least_count(const Count* counts, Index size) { return HWY_DYNAMIC_DISPATCH(find_least)(counts, size); }

void Multinomial::draw(const Stretch& stretch, Count* counts, const OutcomeRows& drawn) const {
  POPFIELD_EXPECTS(stretch.size <= Stretch::longest);
  HWY_DYNAMIC_DISPATCH(draw_multinomial)(*this, stretch, counts, drawn);
}

HWY_EXPORT(leap_busy_sites);

bool BusySites::leap(const RandomKey& key, Index first_site, std::size_t size) {
  return HWY_DYNAMIC_DISPATCH(leap_busy_sites)(*this, key, first_site, size);
}

HWY_EXPORT(fill_rates);
HWY_EXPORT(sum_walk_chances);
HWY_EXPORT(draw_walk);

void fill_walk_rates(const std::uint8_t* from, const std::uint8_t* to, const float* factors, float coefficient,
                     Index size, float* rates) {
  HWY_DYNAMIC_DISPATCH(fill_rates)(from, to, factors, coefficient, size, rates);
}

bool WalkKernel::sum_chances(Index size) { return HWY_DYNAMIC_DISPATCH(sum_walk_chances)(*this, size); }

Count WalkKernel::draw(const Randomness& randomness, const Stretch& stretch, Count* counts) {
  return HWY_DYNAMIC_DISPATCH(draw_walk)(*this, randomness, stretch, counts);
}

HWY_EXPORT(look_up_states);

std::size_t look_up_half_steps(const TransitionTable& table, const TransitionTable::Keys& keys, const Stretch& stretch,
                               int halves, std::array<Count*, 2> counts, OpenSite* open_sites) {
  return HWY_DYNAMIC_DISPATCH(look_up_states)(table, keys, stretch, halves, counts, open_sites);
}

HWY_EXPORT(add_share);

bool add_to_means(std::span<const float> rates, const double* values, double share, double least, double* means) {
  return HWY_DYNAMIC_DISPATCH(add_share)(rates, values, share, least, means);
}

HWY_EXPORT(leap_stretch);

Index LeapKernel::run(const Randomness& randomness, const Stretch& stretch, std::span<const float* const> terms,
                      std::span<Count* const> counts) {
  POPFIELD_EXPECTS(stretch.size <= Stretch::longest && counts.size() == roles.size());
  return HWY_DYNAMIC_DISPATCH(leap_stretch)(*this, randomness, stretch, terms, counts);
}

HWY_EXPORT(run_stretch);

void ReactionKernel::run(const Randomness& randomness, const Stretch& stretch, float duration,
                         std::span<Count* const> counts) {
  POPFIELD_EXPECTS(duration <= 1 && stretch.size <= Stretch::longest && counts.size() == jumps.size());
  set_aside.clear();
  HWY_DYNAMIC_DISPATCH(run_stretch)(*this, randomness, stretch, duration, counts);
}

}  // namespace popfield::split
#endif
