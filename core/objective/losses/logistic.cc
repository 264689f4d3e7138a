// log(1 + exp(−y·z)), with y = ±1.

#include "core/base/arithmetic.h"
#include "core/objective/loss_function.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/objective/losses/logistic.cc"
#include <hwy/foreach_target.h>
#include "core/objective/losses/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

double LogisticKernel(const LossBlock& block, bool with_value, double* slopes, double* curvatures) {
  const Lanes zero = Splat(0), one = Splat(1);
  double total = 0;
  // Σ log(1 + s) = log(1 + q) for q = Π(1 + s) − 1, so one logarithm serves many rows. A run's
  // product is at most 2²⁵⁶.
  for (Index first = 0; first < block.count; first += kMaxBlockRows) {
    Lanes sum = zero, product = zero;
    ForEachVector(first, std::min(block.count, first + kMaxBlockRows),
                  [&](Index k, auto at) FINSUM_BODY {
                    const Lanes target = at(block.targets + k), weight = WeightsAt(block, k, at);
                    const Lanes t = hn::Mul(at(block.margins + k), target);
                    const Lanes small = at.Keep(Exponential(hn::Neg(hn::Abs(t))));
                    const Lanes large_share = hn::Div(one, hn::Add(one, small));
                    const Lanes small_share = hn::Mul(small, large_share);
                    const Lanes p = hn::IfThenElse(hn::Lt(t, zero), large_share, small_share);
                    at(hn::Mul(weight, hn::Neg(hn::Mul(target, p))), slopes + k);
                    if (curvatures)
                      at(hn::Mul(weight, hn::Mul(small_share, large_share)), curvatures + k);
                    // Unlike Min, this passes on a NaN.
                    Lanes value = hn::IfThenZeroElse(hn::Gt(t, zero), hn::Neg(t));
                    if (with_value && block.weights) value = hn::Add(value, hn::Log1p(kTag, small));
                    product = hn::MulAdd(product, small, hn::Add(product, small));
                    sum = hn::MulAdd(weight, value, sum);
                  });
    if (with_value) total += Total(block.weights ? sum : hn::Add(sum, hn::Log1p(kTag, product)));
  }
  return total;
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(LogisticKernel);

namespace {

class LogisticLoss final : public ScalarLoss<LogisticLoss> {
 public:
  LogisticLoss()
      : ScalarLoss({.name = "logistic",
                    .formula = "log(1 + exp(−yz))",
                    .domain = Domain::kTwoClasses,
                    .link = Link::kLogit,
                    .curvature_bound = 0.25,
                    .third_derivative_bound = 1 / (6 * std::sqrt(3)),
                    .likelihood = Likelihood::kFixedDispersion}) {}

  double Evaluate(const LossBlock& block, bool with_value, double* slopes,
                  double* curvatures) const override {
    return HWY_DYNAMIC_DISPATCH(LogisticKernel)(block, with_value, slopes, curvatures);
  }

  double Value(double z, double y) const override { return Softplus(-y * z); }
  double Derivative(double z, double y) const override { return -y / (1 + std::exp(y * z)); }
  double Curvature(double z, double) const override {
    const double small = std::exp(-std::abs(z));
    return small / ((1 + small) * (1 + small));
  }

  // The divergence of Bernoulli(q) from Bernoulli(p).
  double RowGap(double z, double y, double slope, double dual) const {
    const double p = -y * slope, q = -y * dual, move = q - p, variance = p * (1 - p);
    if (move == 0) return 0;
    // Within 1% the variance changes by under 3%, which bounds the divergence with no logarithm.
    if (std::abs(move) <= 0.01 * variance && p < 1 - 1e-8)
      return 1.03 * move * move / (2 * variance);
    if (!(q >= 0 && q <= 1)) return kUnbounded;
    const auto part = [](double share, double t) {
      return share > 0 ? share * (std::log(share) + Softplus(t)) : 0;
    };
    return std::max(part(q, y * z) + part(1 - q, -y * z), 0.0);
  }
  double Confined(double y, double before, double dual) const {
    return -y * dual < kVanishingShare * -y * before ? 0 : -y * dual > 1 ? -y : dual;
  }

  double DualStep(double margin, double target, double dual, double coupling) const override {
    // Solves t = start + coupling·(σ(−t) − old) for the new signed margin t, by Halley's
    // iteration inside a shrinking bracket.
    const double start = target * margin;
    const double old = target * dual;
    double low = start - coupling * old;
    double high = start + coupling * (1 - old);
    double t = start;
    double last_move = 2 * (high - low);
    for (int iteration = 0; iteration < 2000; ++iteration) {
      // The caller is charged for the first.
      if (iteration > 0) CountOperations(LossOperations(*this));
      const double p = Sigmoid(-t);
      const double slope = p * (1 - p);
      const double bend = slope * (1 - 2 * p);
      const double residual = t - start - coupling * (p - old);
      const double derivative = 1 + coupling * slope;
      // Here the error of a second-order expansion is below rounding.
      constexpr double kExpansionRange = 1e-5;
      const double move =
          -residual * derivative / (derivative * derivative + 0.5 * residual * coupling * bend);
      if (std::abs(residual) < kExpansionRange * derivative) {
        return target * (p - move * (slope - 0.5 * bend * move));
      }
      (residual > 0 ? high : low) = t;
      const bool trusted = t + move >= low && t + move <= high && std::abs(move) <= 0.5 * last_move;
      const double next = trusted ? t + move : 0.5 * (low + high);
      last_move = std::abs(next - t);
      if (last_move == 0) break;
      t = next;
    }
    return target * Sigmoid(-t);
  }
};

}  // namespace

std::unique_ptr<LossFunction> MakeLogisticLoss(const LossSetup&) {
  return std::make_unique<LogisticLoss>();
}

}  // namespace finsum
#endif
