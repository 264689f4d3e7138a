#include "core/objective/penalty_kernels.h"

#include "core/base/arithmetic.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/objective/penalty_kernels.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

double SizesKernel(const double* w, Index size) {
  Lanes sum = Splat(0);
  ForEachVector(0, size,
                [&](Index j, auto at) FINSUM_BODY { sum = hn::Add(sum, hn::Abs(at(w + j))); });
  return Total(sum);
}

double PullKernel(const double* gradient, const double* radius, Index size) {
  Lanes largest = Splat(0);
  ForEachVector(0, size, [&](Index j, auto at) FINSUM_BODY {
    const Lanes pull = hn::Abs(at(gradient + j));
    largest = hn::Max(largest, radius ? hn::Add(pull, at(radius + j)) : pull);
  });
  return hn::GetLane(hn::MaxOfLanes(kTag, largest));
}

double PenaltyGapKernel(double l2, double l1, const double* w, const double* gradient,
                        const double* radius, double share, Index size) {
  const Lanes threshold = Splat(l1), half_inverse = Splat(l2 > 0 ? 0.5 / l2 : 0);
  // As PenaltyTerm::Gap, with the corner's part written so that it cannot round below zero.
  const auto term = [&](Lanes weight, Lanes v) FINSUM_BODY {
    const Lanes inside = hn::Min(hn::Max(v, hn::Neg(threshold)), threshold);
    const Lanes residual = hn::MulSub(Splat(l2), weight, hn::Sub(v, inside));
    return hn::MulAdd(hn::Mul(residual, half_inverse), residual,
                      hn::Mul(hn::Sub(hn::CopySign(threshold, weight), inside), weight));
  };
  Lanes sum = Splat(0);
  ForEachVector(0, size, [&](Index j, auto at) FINSUM_BODY {
    const Lanes weight = at(w + j), v = hn::Mul(Splat(-share), at(gradient + j));
    const Lanes reach = radius ? hn::Mul(Splat(share), at(radius + j)) : Splat(0);
    sum = hn::Add(sum,
                  radius ? hn::Max(term(weight, hn::Sub(v, reach)), term(weight, hn::Add(v, reach)))
                         : term(weight, v));
  });
  return Total(sum);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(SizesKernel);
HWY_EXPORT(PullKernel);
HWY_EXPORT(PenaltyGapKernel);

double SumOfSizes(const double* w, Index size) {
  CountOperations(size);
  return HWY_DYNAMIC_DISPATCH(SizesKernel)(w, size);
}

double LargestPull(const double* gradient, const double* radius, Index size) {
  CountOperations(2 * size);
  return HWY_DYNAMIC_DISPATCH(PullKernel)(gradient, radius, size);
}

double UniformPenaltyGap(double l2, double l1, const double* w, const double* gradient,
                         const double* radius, double share, Index size) {
  CountOperations((radius ? 24 : 11) * size);
  return HWY_DYNAMIC_DISPATCH(PenaltyGapKernel)(l2, l1, w, gradient, radius, share, size);
}

}  // namespace finsum
#endif
