// max(0, 1 − y·z)²/2, with y = ±1.

#include "core/objective/loss_function.h"

namespace finsum {
namespace {

class SquaredHingeLoss final : public ScalarLoss<SquaredHingeLoss> {
 public:
  SquaredHingeLoss()
      : ScalarLoss({.name = "squared-hinge",
                    .formula = "max(0, 1 − yz)²/2",
                    .domain = Domain::kTwoClasses,
                    .link = Link::kNone,
                    .curvature_bound = 1}) {}

  double Value(double z, double y) const override {
    return 0.5 * Shortfall(z, y) * Shortfall(z, y);
  }
  double Derivative(double z, double y) const override { return -y * Shortfall(z, y); }
  double Curvature(double z, double y) const override { return y * z < 1 ? 1 : kFlatCurvature; }

  // The conjugate is a²/2 − a for a = −y·dual ≥ 0.
  double RowGap(double z, double y, double /*slope*/, double dual) const {
    const double a = -y * dual, miss = a - Shortfall(z, y);
    return a < 0 ? kUnbounded : 0.5 * miss * miss + a * std::max(y * z - 1, 0.0);
  }
  double Confined(double y, double, double dual) const { return y * dual > 0 ? 0 : dual; }

 private:
  static double Shortfall(double z, double y) { return std::max(1 - y * z, 0.0); }
};

}  // namespace

std::unique_ptr<LossFunction> MakeSquaredHingeLoss(const LossSetup&) {
  return std::make_unique<SquaredHingeLoss>();
}

}  // namespace finsum
