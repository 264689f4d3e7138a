// Helpers for the losses that have vector kernels. Included once for each instruction set.

#if defined(FINSUM_LOSS_LANES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef FINSUM_LOSS_LANES_INL_H_
#undef FINSUM_LOSS_LANES_INL_H_
#else
#define FINSUM_LOSS_LANES_INL_H_
#endif

// clang-format off
#include "core/linalg/simd-inl.h"
#include <hwy/contrib/math/math-inl.h>
// clang-format on

#include "core/objective/loss_function.h"

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

// Highway's exponential is right only between these; below, the true value rounds to zero.
inline constexpr double kLeastExponent = -800, kLargestExponent = 700;

HWY_INLINE Lanes Exponential(Lanes t) {
  return hn::Exp(kTag, hn::Min(hn::Max(t, Splat(kLeastExponent)), Splat(kLargestExponent)));
}

HWY_INLINE Lanes ExponentialLessOne(Lanes t) {
  return hn::Expm1(kTag, hn::Min(hn::Max(t, Splat(-kLargestExponent)), Splat(kLargestExponent)));
}

// The weights from row k on, and zeros beyond the block's end.
template <typename Access>
HWY_INLINE Lanes WeightsAt(const LossBlock& block, Index k, Access at) {
  return block.weights ? at(block.weights + k) : at.Keep(Splat(1));
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
