// exp(z) − y·z, with y ≥ 0.

#include "core/objective/loss_function.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/objective/losses/poisson.cc"
#include <hwy/foreach_target.h>
#include "core/objective/losses/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

double PoissonKernel(const LossBlock& block, bool with_value, double* slopes, double* curvatures) {
  const Lanes zero = Splat(0), one = Splat(1);
  Lanes sum = zero;
  ForEachVector(0, block.count, [&](Index k, auto at) FINSUM_BODY {
    const Lanes z = at(block.margins + k), y = at(block.targets + k),
                weight = WeightsAt(block, k, at);
    // Beyond the exponential's range the value is still so large that any search turns back.
    const Lanes mean = Exponential(z);
    at(hn::Mul(weight, hn::Sub(mean, y)), slopes + k);
    if (curvatures) at(hn::Mul(weight, mean), curvatures + k);
    if (!with_value) return;
    const auto positive = hn::Gt(y, zero);
    const Lanes t = hn::Sub(z, hn::Log(kTag, hn::IfThenElse(positive, y, one)));
    const Lanes grown = ExponentialLessOne(t);
    const Lanes value =
        hn::Add(hn::Mul(y, hn::Abs(hn::Sub(grown, t))), hn::IfThenZeroElse(positive, mean));
    sum = hn::MulAdd(weight, value, sum);
  });
  return Total(sum);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(PoissonKernel);

namespace {

class PoissonLoss final : public ScalarLoss<PoissonLoss> {
 public:
  explicit PoissonLoss(const LossSetup& setup)
      : ScalarLoss({.name = "poisson",
                    .formula = "exp(z) − yz",
                    .domain = Domain::kNonNegative,
                    .link = Link::kLog,
                    .stiffness = setup.largest_target,
                    .likelihood = Likelihood::kFixedDispersion}) {}

  double Evaluate(const LossBlock& block, bool with_value, double* slopes,
                  double* curvatures) const override {
    return HWY_DYNAMIC_DISPATCH(PoissonKernel)(block, with_value, slopes, curvatures);
  }

  // Half the deviance, in a form that does not cancel when the counts are large.
  double Value(double z, double y) const override {
    return y > 0 ? y * (std::expm1(z - std::log(y)) - (z - std::log(y))) : std::exp(z);
  }
  double Least(double y) const override { return y > 0 ? y - y * std::log(y) : 0; }
  double Derivative(double z, double y) const override { return std::exp(z) - y; }
  double Curvature(double z, double) const override { return std::exp(z); }

  // The divergence of Poisson(y + dual) from Poisson(y + slope).
  double RowGap(double z, double y, double slope, double dual) const {
    const double mean = y + slope, move = dual - slope;
    if (move == 0) return 0;
    // Within 1% the variance changes by under 2%, which bounds the divergence with no logarithm.
    if (std::abs(move) <= 0.01 * mean && mean > 1e-8 * y) return 1.02 * move * move / (2 * mean);
    return y + dual >= 0 ? Value(z, y + dual) : kUnbounded;
  }
  double Confined(double y, double before, double dual) const {
    return dual < (y > 0 ? -y : kVanishingShare * before) ? -y : dual;
  }
};

}  // namespace

std::unique_ptr<LossFunction> MakePoissonLoss(const LossSetup& setup) {
  return std::make_unique<PoissonLoss>(setup);
}

}  // namespace finsum
#endif
