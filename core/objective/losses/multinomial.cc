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

HWY_INLINE double LargestOf(const double* values, Index size) {
  if (size < 2 * Width()) return *std::max_element(values, values + size);
  Lanes top = Get(values + size - Width());
  for (Index c = 0; c + Width() < size; c += Width()) top = hn::Max(top, Get(values + c));
  return hn::GetLane(hn::MaxOfLanes(kTag, top));
}

HWY_INLINE double SumOfOthers(const double* values, Index size, Index own) {
  Lanes sum = Splat(0);
  const Lanes place = Splat(static_cast<double>(own));
  Lanes places = hn::Iota(kTag, 0);
  ForEachVector(0, size, [&](Index c, auto at) FINSUM_BODY {
    sum = hn::Add(sum, hn::IfThenZeroElse(hn::Eq(places, place), at(values + c)));
    places = hn::Add(places, Splat(static_cast<double>(Width())));
  });
  return Total(sum);
}

// A row's loss is log(Σ exp(z − top)) + top − z_y. Each stage takes all the rows before the next
// reads what it wrote.
double SoftmaxRowsKernel(const LossBlock& block, Index classes, bool with_value, double* slopes,
                         double* curvatures) {
  const auto label = [&](Index k) { return static_cast<Index>(block.targets[k]); };
  const auto weight = [&](Index k) { return block.weights ? block.weights[k] : 1; };
  double sum = 0;
  for (Index k = 0; k < block.count; ++k) {
    const double* z = block.margins + k * classes;
    const double top = LargestOf(z, classes);
    sum += weight(k) * (top - z[label(k)]);
    ForEachVector(0, classes, [&](Index c, auto at) FINSUM_BODY {
      at(hn::Sub(at(z + c), Splat(top)), slopes + k * classes + c);
    });
  }
  ForEachVector(0, block.count * classes,
                [&](Index k, auto at) FINSUM_BODY { at(Exponential(at(slopes + k)), slopes + k); });
  // The logarithms of rows without weights are taken together, through the excess of their
  // arguments' product over 1.
  double excess = 0, shares[kMaxBlockRows], others[kMaxBlockRows];
  for (Index k = 0; k < block.count; ++k) {
    // Summed apart, so that a confident row keeps the digits of its small loss.
    others[k] = SumOfOthers(slopes + k * classes, classes, label(k));
    const double own = slopes[k * classes + label(k)], beyond_one = others[k] + (own - 1);
    shares[k] = weight(k) / (own + others[k]);
    excess += beyond_one + excess * beyond_one;
    if (with_value && (block.weights || excess > 1e100 || k + 1 == block.count))
      sum += weight(k) * std::log1p(std::exchange(excess, 0));
  }
  for (Index k = 0; k < block.count; ++k) {
    double* p = slopes + k * classes;
    for (Index c = 0; c < classes; ++c) p[c] *= shares[k];
  }
  if (curvatures) std::copy_n(slopes, block.count * classes, curvatures);
  for (Index k = 0; k < block.count; ++k) slopes[k * classes + label(k)] = -others[k] * shares[k];
  return with_value ? sum : 0;
}

// Σ move²/p over a row, where p is a slope but in the row's own class. It is infinite if any
// probability moves by more than 1%.
double NearGapKernel(const double* slopes, const double* duals, Index classes, Index label) {
  Lanes sum = Splat(0), places = hn::Iota(kTag, 0);
  ForEachVector(0, classes, [&](Index c, auto at) FINSUM_BODY {
    const Lanes own =
        hn::IfThenElseZero(hn::Eq(places, Splat(static_cast<double>(label))), Splat(1));
    const Lanes p = hn::Add(at(slopes + c), own), move = hn::Sub(at(duals + c), at(slopes + c));
    const auto near = hn::And(hn::Le(hn::Abs(move), hn::Mul(Splat(0.01), p)),
                              hn::Gt(p, hn::Mul(Splat(1e-8), own)));
    const Lanes term = hn::IfThenElse(near, hn::Div(hn::Mul(move, move), p), Splat(kUnbounded));
    sum = hn::Add(sum, hn::IfThenZeroElse(hn::Eq(move, Splat(0)), term));
    places = hn::Add(places, Splat(static_cast<double>(Width())));
  });
  return Total(sum);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(SoftmaxRowsKernel);
HWY_EXPORT(NearGapKernel);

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
    // In runs that stay in the first-level cache.
    const Index run = std::clamp<Index>(1024 / classes_, 1, kMaxBlockRows);
    double sum = 0;
    for (Index k = 0; k < block.count; k += run) {
      const LossBlock some = {block.margins + k * classes_, block.targets + k,
                              block.weights ? block.weights + k : nullptr,
                              std::min(run, block.count - k)};
      sum +=
          HWY_DYNAMIC_DISPATCH(SoftmaxRowsKernel)(some, classes_, with_value, slopes + k * classes_,
                                                  curvatures ? curvatures + k * classes_ : nullptr);
    }
    return sum;
  }

  // The divergence of the duals' probabilities from the margins', as a sum of terms
  // q·log(q/p) − q + p, none of which is negative.
  double Gap(const LossBlock& block, const double* slopes, const double* duals) const override {
    double sum = 0;
    for (Index k = 0; k < block.count; ++k) {
      const double weight = block.weights ? block.weights[k] : 1;
      const double all_near =
          HWY_DYNAMIC_DISPATCH(NearGapKernel)(slopes + k * classes_, duals + k * classes_, classes_,
                                              static_cast<Index>(block.targets[k]));
      if (all_near < kUnbounded) {
        sum += weight * 1.02 * all_near / 2;
        continue;
      }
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
