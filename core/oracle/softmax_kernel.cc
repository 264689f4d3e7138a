#include "core/oracle/softmax_kernel.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/oracle/softmax_kernel.cc"
#include <hwy/foreach_target.h>
#include "core/objective/losses/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

double SoftmaxKernel(const LossBlock& rows, Index classes, Grid<const double> margins,
                     Grid<double> slopes) {
  Lanes loss = Splat(0);
  ForEachVector(0, rows.count, [&](Index k, auto at) FINSUM_BODY {
    const Lanes label = at(rows.targets + k), weight = WeightsAt(rows, k, at);
    Lanes top = at(margins.row(0) + k), own = top, total = Splat(0);
    for (Index c = 1; c < classes; ++c) {
      const Lanes margin = at(margins.row(c) + k);
      top = hn::Max(top, margin);
      own = hn::IfThenElse(hn::Eq(label, Splat(static_cast<double>(c))), margin, own);
    }
    for (Index c = 0; c < classes; ++c) {
      const Lanes odds = Exponential(hn::Sub(at(margins.row(c) + k), top));
      total = hn::Add(total, odds);
      at(odds, slopes.row(c) + k);
    }
    const Lanes share = hn::Div(weight, total);
    for (Index c = 0; c < classes; ++c) {
      const Lanes due = hn::IfThenElseZero(hn::Eq(label, Splat(static_cast<double>(c))), weight);
      at(hn::MulSub(share, at(slopes.row(c) + k), due), slopes.row(c) + k);
    }
    loss = hn::MulAdd(weight, hn::Add(hn::Log(kTag, total), hn::Sub(top, own)), loss);
  });
  return Total(loss);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(SoftmaxKernel);

double SoftmaxByClasses(const LossBlock& rows, Index classes, Grid<const double> margins,
                        Grid<double> slopes) {
  return HWY_DYNAMIC_DISPATCH(SoftmaxKernel)(rows, classes, margins, slopes);
}

}  // namespace finsum
#endif
