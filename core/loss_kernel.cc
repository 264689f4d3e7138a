#include "core/loss_kernel.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/loss_kernel.cc"
#include <hwy/foreach_target.h>
#include "core/simd-inl.h"
#include <hwy/contrib/math/math-inl.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

double LossDerivativesKernel(Loss loss, const double* margins, const double* targets,
                             const double* weights, Index count, bool with_value,
                             double* derivatives) {
  const Lanes zero = Splat(0);
  const Lanes one = Splat(1);
  Lanes sum = zero;
  // Σ log(1 + s) = log(1 + q) for q = Π(1 + s) − 1, so one logarithm serves many rows. A block's
  // product is at most 2²⁵⁶.
  Lanes product = zero;
  for (Index k = 0; k < count; k += Width()) {
    const Lanes target = Get(targets + k);
    const auto valid = hn::FirstN(kTag, std::min(count - k, kLine));
    Lanes derivative = zero;
    Lanes value = zero;
    if (loss == Loss::kSquared) {
      derivative = hn::Sub(Get(margins + k), target);
      value = hn::Mul(hn::Mul(Splat(0.5), derivative), derivative);
    } else {
      const Lanes t = hn::Mul(Get(margins + k), target);
      const Lanes small = hn::Exp(kTag, hn::Max(hn::Neg(hn::Abs(t)), Splat(-800)));
      const Lanes p = hn::Div(hn::IfThenElse(hn::Lt(t, zero), one, small), hn::Add(one, small));
      derivative = hn::Neg(hn::Mul(target, p));
      value = hn::Neg(hn::Min(t, zero));
      if (with_value && weights) value = hn::Add(value, hn::Log1p(kTag, small));
      const Lanes factor = hn::IfThenElseZero(valid, small);
      product = hn::MulAdd(product, factor, hn::Add(product, factor));
    }
    const Lanes weight = weights ? Get(weights + k) : one;
    Put(hn::IfThenElseZero(valid, hn::Mul(weight, derivative)), derivatives + k);
    sum = hn::Add(sum, hn::IfThenElseZero(valid, hn::Mul(weight, value)));
  }
  if (!with_value) return 0;
  return Total(weights ? sum : hn::Add(sum, hn::Log1p(kTag, product)));
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(LossDerivativesKernel);

double LossDerivatives(Loss loss, const double* margins, const double* targets,
                       const double* weights, Index count, bool with_value, double* derivatives) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(LossDerivativesKernel);
  return kernel(loss, margins, targets, weights, count, with_value, derivatives);
}

}  // namespace finsum
#endif
