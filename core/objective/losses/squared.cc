// (z − y)²/2, summed over the targets if there are several.

#include "core/objective/loss_function.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/objective/losses/squared.cc"
#include <hwy/foreach_target.h>
#include "core/objective/losses/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

double SquaredKernel(const LossBlock& block, bool with_value, double* slopes, double* curvatures) {
  Lanes sum = Splat(0);
  ForEachVector(0, block.count, [&](Index k, auto at) FINSUM_BODY {
    const Lanes weight = WeightsAt(block, k, at);
    const Lanes residual = hn::Sub(at(block.margins + k), at(block.targets + k));
    at(hn::Mul(weight, residual), slopes + k);
    if (curvatures) at(weight, curvatures + k);
    sum = hn::MulAdd(hn::Mul(weight, residual), residual, sum);
  });
  return with_value ? 0.5 * Total(sum) : 0;
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(SquaredKernel);

namespace {

class SquaredLoss final : public ScalarLoss<SquaredLoss> {
 public:
  explicit SquaredLoss(Index targets)
      : ScalarLoss({.name = "squared",
                    .formula = "(z − y)²/2",
                    .domain = Domain::kReal,
                    .link = Link::kIdentity,
                    .curvature_bound = 1,
                    .third_derivative_bound = 0,
                    .quadratic = true,
                    .likelihood = Likelihood::kFreeDispersion}),
        targets_(targets) {}

  double Evaluate(const LossBlock& block, bool with_value, double* slopes,
                  double* curvatures) const override {
    const auto kernel = HWY_DYNAMIC_DISPATCH(SquaredKernel);
    if (targets_ == 1 || block.weights == nullptr)
      return kernel(Flattened(block), with_value, slopes, curvatures);
    double sum = 0;
    for (Index k = 0, at = 0; k < block.count; ++k) {
      for (Index c = 0; c < targets_; ++c, ++at) {
        const double residual = block.margins[at] - block.targets[at];
        slopes[at] = block.weights[k] * residual;
        if (curvatures) curvatures[at] = block.weights[k];
        sum += 0.5 * slopes[at] * residual;
      }
    }
    return with_value ? sum : 0;
  }

  double Gap(const LossBlock& block, const double* slopes, const double* duals) const override {
    double sum = 0;
    for (Index k = 0, at = 0; k < block.count; ++k) {
      const double weight = block.weights ? block.weights[k] : 1;
      for (Index c = 0; c < targets_; ++c, ++at)
        sum += weight > 0 ? weight * RowGap(0, 0, slopes[at], duals[at]) : 0;
    }
    return sum;
  }

  double Value(double z, double y) const override { return 0.5 * (z - y) * (z - y); }
  double Derivative(double z, double y) const override { return z - y; }
  double Curvature(double, double) const override { return 1; }
  double RowGap(double, double, double slope, double dual) const {
    return 0.5 * (slope - dual) * (slope - dual);
  }
  double DualStep(double z, double y, double dual, double coupling) const override {
    return dual + (y - z - dual) / (1 + coupling);
  }

 private:
  LossBlock Flattened(LossBlock block) const {
    block.count *= targets_;
    return block;
  }

  Index targets_;
};

}  // namespace

std::unique_ptr<LossFunction> MakeSquaredLoss(const LossSetup& setup) {
  return std::make_unique<SquaredLoss>(setup.outputs);
}

}  // namespace finsum
#endif
