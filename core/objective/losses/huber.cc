// r²/2 for |r| ≤ δ and δ·(|r| − δ/2) beyond, with r = z − y.

#include "core/objective/loss_function.h"

namespace finsum {
namespace {

constexpr LossParameter kThreshold = {
    .name = "huber_threshold",
    .help = "δ, the residual beyond which the loss is linear, or auto to fit a scale",
    .usual = 1,
    .least = 1e-100,
    .most = 1e100,
    .ignored_elsewhere = true,
    .may_be_auto = true};
constexpr LossParameter kEpsilon = {.name = "huber_epsilon",
                                    .help = "δ over the scale, if that is fitted",
                                    .usual = 1.35,
                                    .least = 1,
                                    .most = 1e6,
                                    .reason = "the best scale is otherwise zero"};

class HuberLoss final : public ScalarLoss<HuberLoss> {
 public:
  explicit HuberLoss(const LossSetup& setup)
      : ScalarLoss({.name = "huber",
                    .formula = "(z − y)²/2 up to a residual of δ, and linear beyond it",
                    .domain = Domain::kReal,
                    .link = Link::kIdentity,
                    .parameters = {kThreshold, kEpsilon},
                    .curvature_bound = 1}),
        threshold_(setup[kThreshold]) {}

  double Value(double z, double y) const override {
    return Clip(z - y) * (z - y - 0.5 * Clip(z - y));
  }
  double Derivative(double z, double y) const override { return Clip(z - y); }
  double Curvature(double z, double y) const override {
    return std::abs(z - y) <= threshold_ ? 1 : kFlatCurvature;
  }

  // The conjugate is dual²/2 + y·dual for |dual| ≤ δ.
  double RowGap(double z, double y, double slope, double dual) const {
    if (std::abs(dual) > threshold_) return kUnbounded;
    const double miss = slope - dual;
    return 0.5 * miss * miss + miss * (z - y - slope);
  }
  double Confined(double, double, double dual) const { return Clip(dual); }

 private:
  double Clip(double value) const { return std::min(std::max(value, -threshold_), threshold_); }

  double threshold_;
};

}  // namespace

std::unique_ptr<LossFunction> MakeHuberLoss(const LossSetup& setup) {
  return std::make_unique<HuberLoss>(setup);
}

}  // namespace finsum
