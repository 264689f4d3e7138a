// Half the deviance of a family whose variance is μᵖ, with the log link. For a = 2 − p and
// b = p − 1 it is exp(az)/a + y·exp(−bz)/b, less its least value. Gamma is p = 2.

#include "core/objective/loss_function.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/objective/losses/tweedie.cc"
#include <hwy/foreach_target.h>
#include "core/objective/losses/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

// (exp(rate·t) − 1)/rate
HWY_INLINE Lanes Growth(double rate, Lanes t) {
  return rate == 0 ? t : hn::Mul(ExponentialLessOne(hn::Mul(Splat(rate), t)), Splat(1 / rate));
}

double TweedieKernel(double a, double b, const LossBlock& block, bool with_value, double* slopes,
                     double* curvatures) {
  const Lanes zero = Splat(0), one = Splat(1);
  const auto power = [&](double rate, Lanes t) FINSUM_BODY {
    return rate == 0 ? one : Exponential(hn::Mul(Splat(rate), t));
  };
  Lanes sum = zero;
  ForEachVector(0, block.count, [&](Index k, auto at) FINSUM_BODY {
    const Lanes z = at(block.margins + k), y = at(block.targets + k),
                weight = WeightsAt(block, k, at);
    const Lanes rising = power(a, z), falling = hn::Mul(y, power(-b, z));
    at(hn::Mul(weight, hn::Sub(rising, falling)), slopes + k);
    if (curvatures)
      at(hn::Mul(weight, hn::MulAdd(Splat(a), rising, hn::Mul(Splat(b), falling))), curvatures + k);
    if (!with_value) return;
    const auto positive = hn::Gt(y, zero);
    const Lanes log_y = hn::Log(kTag, hn::IfThenElse(positive, y, one)), t = hn::Sub(z, log_y);
    const Lanes value = hn::Mul(power(a, log_y), hn::Abs(hn::Sub(Growth(a, t), Growth(-b, t))));
    sum = hn::MulAdd(
        weight, hn::IfThenElse(positive, value, hn::Mul(rising, Splat(a > 0 ? 1 / a : 0))), sum);
  });
  return Total(sum);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(TweedieKernel);

namespace {

constexpr LossParameter kPower = {.name = "power",
                                  .help = "p, for a variance in proportion to μᵖ",
                                  .usual = 1.5,
                                  .least = 1,
                                  .most = 2,
                                  .reason = "other powers are not convex with the log link"};
// Few targets are more than this many times their fitted means.
constexpr double kTailRatio = 8;

class TweedieLoss final : public ScalarLoss<TweedieLoss> {
 public:
  // `own` has what differs between the two names.
  TweedieLoss(const LossTraits& own, double power, const LossSetup& setup)
      : ScalarLoss({.name = own.name,
                    .formula = own.formula,
                    .domain = power < 2 ? Domain::kNonNegative : Domain::kPositive,
                    .link = Link::kLog,
                    .parameters = own.parameters,
                    .stiffness = kTailRatio * std::pow(setup.largest_target, 2 - power),
                    .likelihood = Likelihood::kFreeDispersion}),
        a_(2 - power),
        b_(power - 1) {}

  double Evaluate(const LossBlock& block, bool with_value, double* slopes,
                  double* curvatures) const override {
    return HWY_DYNAMIC_DISPATCH(TweedieKernel)(a_, b_, block, with_value, slopes, curvatures);
  }

  // In a form that does not cancel near its least value, nor as p nears 1 or 2.
  double Value(double z, double y) const override {
    if (y == 0) return std::exp(a_ * z) / a_;
    const double t = z - std::log(y);
    return std::pow(y, a_) * std::abs(Growth(a_, t) - Growth(-b_, t));
  }
  double Derivative(double z, double y) const override { return std::exp(a_ * z) - Falling(z, y); }
  double Curvature(double z, double y) const override {
    return a_ * std::exp(a_ * z) + b_ * Falling(z, y);
  }

  double RowGap(double z, double y, double slope, double dual) const {
    // With one exponential, the conjugate has a closed form.
    if (y == 0 || b_ == 0) return Divergence(std::exp(a_ * z), y + dual, dual - slope) / a_;
    if (a_ == 0) return Divergence(Falling(z, y), 1 - dual, slope - dual);
    // Otherwise the margin walks towards the one whose derivative is the dual. The third derivative
    // is at most the second in size, so no step overshoots, and the last part is bounded.
    constexpr int kMostSteps = 200;
    constexpr double kNear = 0.01;
    double t = z;
    for (int step = 0; step < kMostSteps; ++step, slope = Derivative(t, y)) {
      const double move = dual - slope, ratio = move == 0 ? 0 : std::abs(move) / Curvature(t, y);
      if (ratio <= kNear) {
        const double walked = t == z ? 0 : Value(z, y) - Value(t, y) - dual * (z - t);
        return std::max(walked, 0.0) + 0.5 * std::abs(move) * ratio * (1 + ratio);
      }
      t += std::copysign(std::log1p(ratio), move);
    }
    return kUnbounded;
  }
  double Confined(double y, double before, double dual) const {
    if (y == 0) return dual < kVanishingShare * before ? 0 : dual;
    return b_ == 0 ? std::max(dual, -y) : a_ == 0 ? std::min(dual, 1.0) : dual;
  }

 private:
  static double Growth(double rate, double t) {
    return rate == 0 ? t : std::expm1(rate * t) / rate;
  }
  double Falling(double z, double y) const { return y == 0 ? 0 : y * std::exp(-b_ * z); }

  double a_, b_;
};

}  // namespace

std::unique_ptr<LossFunction> MakeTweedieLoss(const LossSetup& setup) {
  return std::make_unique<TweedieLoss>(
      LossTraits{.name = "tweedie",
                 .formula = "μ²⁻ᵖ/(2 − p) + yμ¹⁻ᵖ/(p − 1) − y²⁻ᵖ/((2 − p)(p − 1)), with μ = exp(z)",
                 .parameters = {kPower}},
      setup[kPower], setup);
}

std::unique_ptr<LossFunction> MakeGammaLoss(const LossSetup& setup) {
  return std::make_unique<TweedieLoss>(
      LossTraits{.name = "gamma", .formula = "y/μ − 1 − log(y/μ), with μ = exp(z)"}, 2, setup);
}

}  // namespace finsum
#endif
