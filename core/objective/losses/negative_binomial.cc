// Half the deviance of counts whose variance is μ + μ²/θ, with the log link. Up to a constant it is
// (y + θ)·log(θ + exp(z)) − y·z, a logistic loss of y successes and θ failures.

#include "core/objective/loss_function.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/objective/losses/negative_binomial.cc"
#include <hwy/foreach_target.h>
#include "core/objective/losses/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

double NegativeBinomialKernel(double given_theta, const LossBlock& block, bool with_value,
                              double* slopes, double* curvatures) {
  const Lanes zero = Splat(0), one = Splat(1), theta = Splat(given_theta),
              log_theta = Splat(std::log(given_theta));
  Lanes sum = zero;
  ForEachVector(0, block.count, [&](Index k, auto at) FINSUM_BODY {
    const Lanes z = at(block.margins + k), y = at(block.targets + k),
                weight = WeightsAt(block, k, at);
    const Lanes odds = hn::Sub(z, log_theta), total = hn::Add(y, theta);
    const Lanes small = Exponential(hn::Neg(hn::Abs(odds)));
    const Lanes large_share = hn::Div(one, hn::Add(one, small)),
                small_share = hn::Mul(small, large_share);
    const auto likely = hn::Gt(odds, zero);
    const Lanes success = hn::IfThenElse(likely, large_share, small_share),
                failure = hn::IfThenElse(likely, small_share, large_share);
    at(hn::Mul(weight, hn::MulSub(theta, success, hn::Mul(y, failure))), slopes + k);
    if (curvatures) at(hn::Mul(hn::Mul(weight, total), hn::Mul(success, failure)), curvatures + k);
    if (!with_value) return;
    // As in Value. A count of zero takes the same steps with other arguments.
    const auto positive = hn::Gt(y, zero);
    const Lanes rare = hn::Min(y, theta);
    const Lanes ahead = hn::Sub(z, hn::Log(kTag, hn::IfThenElse(positive, y, one)));
    const Lanes t = hn::IfThenElse(hn::Lt(y, theta), ahead, hn::Neg(ahead));
    const Lanes argument =
        hn::IfThenElse(positive, hn::Mul(hn::Div(rare, total), ExponentialLessOne(t)), small);
    const Lanes beyond = hn::IfThenElse(positive, hn::Sub(t, Splat(kLargestExponent)), odds);
    const Lanes logarithm = hn::Add(hn::Log1p(kTag, argument), hn::Max(beyond, zero));
    sum = hn::MulAdd(weight, hn::Abs(hn::MulSub(total, logarithm, hn::Mul(rare, t))), sum);
  });
  return Total(sum);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(NegativeBinomialKernel);

namespace {

constexpr LossParameter kTheta = {.name = "theta",
                                  .help = "θ, for a variance of μ + μ²/θ",
                                  .usual = 1,
                                  .least = 1e-30,
                                  .most = 1e30};
// Few counts are more than this many times their fitted means.
constexpr double kTailRatio = 8;

class NegativeBinomialLoss final : public ScalarLoss<NegativeBinomialLoss> {
 public:
  NegativeBinomialLoss(double theta, double largest)
      : ScalarLoss({.name = "negative-binomial",
                    .formula = "y·log(y/μ) − (y + θ)·log((y + θ)/(μ + θ)), with μ = exp(z)",
                    .domain = Domain::kNonNegative,
                    .link = Link::kLog,
                    .parameters = {kTheta},
                    .curvature_bound = (largest + theta) / 4,
                    .third_derivative_bound = (largest + theta) / (6 * std::sqrt(3)),
                    .stiffness = std::min(largest, kTailRatio * theta),
                    .likelihood = Likelihood::kFixedDispersion}),
        theta_(theta),
        log_theta_(std::log(theta)) {}

  double Evaluate(const LossBlock& block, bool with_value, double* slopes,
                  double* curvatures) const override {
    return HWY_DYNAMIC_DISPATCH(NegativeBinomialKernel)(theta_, block, with_value, slopes,
                                                        curvatures);
  }

  // Written for the rarer of the two outcomes, so that large terms do not cancel.
  double Value(double z, double y) const override {
    if (y == 0) return theta_ * Softplus(z - log_theta_);
    const double rare = std::min(y, theta_), t = (y < theta_ ? 1 : -1) * (z - std::log(y));
    return std::abs((y + theta_) * std::log1p(rare / (y + theta_) * std::expm1(t)) - rare * t);
  }
  double Derivative(double z, double y) const override {
    return theta_ * Sigmoid(z - log_theta_) - y * Sigmoid(log_theta_ - z);
  }
  double Curvature(double z, double y) const override {
    return (y + theta_) * Sigmoid(z - log_theta_) * Sigmoid(log_theta_ - z);
  }

  // The divergence of y + dual successes and θ − dual failures from those that the margin expects.
  double RowGap(double z, double y, double slope, double dual) const {
    const double total = y + theta_, move = dual - slope;
    return Divergence(total * Sigmoid(z - log_theta_), y + dual, move) +
           Divergence(total * Sigmoid(log_theta_ - z), theta_ - dual, -move);
  }
  double Confined(double y, double before, double dual) const {
    return dual < (y > 0 ? -y : kVanishingShare * before) ? -y : std::min(dual, theta_);
  }

 private:
  double theta_, log_theta_;
};

}  // namespace

std::unique_ptr<LossFunction> MakeNegativeBinomialLoss(const LossSetup& setup) {
  return std::make_unique<NegativeBinomialLoss>(setup[kTheta], setup.largest_target);
}

}  // namespace finsum
#endif
