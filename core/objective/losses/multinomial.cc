// log Σₖ exp(zₖ) − z_y: the softmax loss, with an output for each class.

#include "core/objective/loss_function.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/objective/losses/multinomial.cc"
#include <hwy/foreach_target.h>
#include "core/objective/losses/lanes-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

void ExponentialsKernel(double* values, Index size) {
  ForEachVector(0, size,
                [&](Index k, auto at) FINSUM_BODY { at(Exponential(at(values + k)), values + k); });
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(ExponentialsKernel);

namespace {

class MultinomialLoss final : public LossFunction {
 public:
  explicit MultinomialLoss(Index classes)
      : LossFunction({.name = "multinomial",
                      .formula = "log Σₖ exp(zₖ) − z_y, with a margin for each class",
                      .domain = Domain::kClasses,
                      .link = Link::kSoftmax,
                      .curvature_bound = 0.5,
                      .likelihood = Likelihood::kFixedDispersion}),
        classes_(classes) {}

  double Evaluate(const LossBlock& block, bool with_value, double* slopes,
                  double* curvatures) const override {
    // A row's loss is log(Σ exp(z − top)) + top − z_y. The logarithms of rows without weights are
    // taken together, through the excess of their arguments' product over 1.
    double sum = 0, excess = 0;
    for (Index k = 0; k < block.count; ++k) {
      const double* z = block.margins + k * classes_;
      double top = z[0];
      for (Index c = 1; c < classes_; ++c) top = std::max(top, z[c]);
      for (Index c = 0; c < classes_; ++c) slopes[k * classes_ + c] = z[c] - top;
      sum +=
          (block.weights ? block.weights[k] : 1) * (top - z[static_cast<Index>(block.targets[k])]);
    }
    HWY_DYNAMIC_DISPATCH(ExponentialsKernel)(slopes, block.count * classes_);
    for (Index k = 0; k < block.count; ++k) {
      double* p = slopes + k * classes_;
      const auto label = static_cast<Index>(block.targets[k]);
      const double weight = block.weights ? block.weights[k] : 1, own = std::exchange(p[label], 0);
      // Summed apart, so that a confident row keeps the digits of its small loss.
      double others = 0;
      for (Index c = 0; c < classes_; ++c) others += p[c];
      const double share = weight / (own + others), beyond_one = others + (own - 1);
      excess += beyond_one + excess * beyond_one;
      if (with_value && (block.weights || excess > 1e100 || k + 1 == block.count))
        sum += weight * std::log1p(std::exchange(excess, 0));
      for (Index c = 0; c < classes_; ++c) p[c] *= share;
      if (curvatures) {
        std::copy_n(p, classes_, curvatures + k * classes_);
        curvatures[k * classes_ + label] = own * share;
      }
      p[label] = -others * share;
    }
    return with_value ? sum : 0;
  }

  // The divergence of the duals' probabilities from the margins', as a sum of terms
  // q·log(q/p) − q + p, none of which is negative.
  double Gap(const LossBlock& block, const double* slopes, const double* duals) const override {
    double sum = 0;
    for (Index k = 0; k < block.count; ++k) {
      const double weight = block.weights ? block.weights[k] : 1;
      for (Index c = 0; weight > 0 && c < classes_; ++c) {
        const Index at = k * classes_ + c;
        const double own = c == static_cast<Index>(block.targets[k]) ? 1 : 0;
        const double p = slopes[at] + own, q = duals[at] + own, move = duals[at] - slopes[at];
        if (move == 0) continue;
        if (!(q >= 0)) return kUnbounded;
        const bool near = std::abs(move) <= 0.01 * p && p > 1e-8 * own;
        sum += weight *
               (near ? 1.02 * move * move / (2 * p)
                     : (q > 0 ? q * (std::log(q) - LogShare(block.margins + k * classes_, c)) : 0) -
                           move);
      }
    }
    return sum;
  }

  bool Confine(const LossBlock& block, const double* before, double* duals,
               double* curvatures) const override {
    bool any = false;
    for (Index k = 0; k < block.count; ++k) {
      const Index first = k * classes_, own = first + static_cast<Index>(block.targets[k]);
      double others = 0;
      for (Index at = first; at < first + classes_; ++at) {
        if (at == own) continue;
        if (duals[at] < kVanishingShare * before[at]) {
          duals[at] = curvatures[at] = 0;
          any = true;
        }
        others += duals[at];
      }
      if (others > 1) {
        for (Index at = first; at < first + classes_; ++at) duals[at] /= others;
        curvatures[own] = 0;
        any = true;
      }
      // The probabilities must sum to one.
      duals[own] = -std::min(others, 1.0);
    }
    return any;
  }

  // A row has no single margin.
  double Value(double, double) const override { return std::nan(""); }
  double Derivative(double, double) const override { return std::nan(""); }
  double Curvature(double, double) const override { return std::nan(""); }

 private:
  double LogShare(const double* z, Index of) const {
    const double top = *std::max_element(z, z + classes_);
    double total = 0;
    for (Index c = 0; c < classes_; ++c) total += std::exp(z[c] - top);
    return z[of] - top - std::log(total);
  }

  Index classes_;
};

}  // namespace

std::unique_ptr<LossFunction> MakeMultinomialLoss(const LossSetup& setup) {
  return std::make_unique<MultinomialLoss>(setup.outputs);
}

}  // namespace finsum
#endif
