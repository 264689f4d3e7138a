#include "core/oracle/row_updater.h"

#include "core/base/arithmetic.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/oracle/row_updater.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

// xᵢ·soft(sum, threshold)
template <typename Value>
HWY_INLINE double ThresholdedDot(const Matrix& x, Index row, const double* sum, double threshold) {
  if (threshold == 0) {
    return x.dense() ? DenseDot(x.row_of<Value>(row), sum, x.width())
                     : SparseDot<Value>(x, row, sum);
  }
  if (!x.dense()) {
    double dot = 0;
    x.ForEachInRow(row,
                   [&](Index j, double value) { dot += value * SoftThreshold(threshold, sum[j]); });
    return dot;
  }
  Lanes dot = Splat(0);
  ForEachVector(0, x.width(), [&](Index j, auto at) FINSUM_BODY {
    dot = hn::MulAdd(at(x.row_of<Value>(row) + j), Shrink(Splat(threshold), Get(sum + j)), dot);
  });
  return Total(dot);
}

// sum += scale·row, and the product of the new sum with `next`, which is on its way from memory
// while the row is still in the cache.
template <typename Value>
HWY_INLINE double AddAndDot(double scale, const Value* row, const Value* next, const Value* ahead,
                            double* sum, Index size) {
  Lanes a = Splat(0), b = a;
  ForEachVector(0, size, [&](Index j, auto at) FINSUM_BODY {
    Fetch(ahead + j);
    const Lanes value = hn::MulAdd(Splat(scale), at(row + j), Get(sum + j));
    Put(value, sum + j);
    const Lanes advanced = hn::MulAdd(value, at(next + j), b);
    b = a;
    a = advanced;
  });
  return Total(hn::Add(a, b));
}

// `sum` is Σ coefficient·(stored row), without the shifts. Returns Σ coefficient.
template <typename Value>
HWY_NOINLINE double RowUpdatesOf(const Dataset& data, const MatrixView& view, RowList rows,
                                 const SumRule& rule, FunctionRef<double(const RowVisit&)> respond,
                                 double intercept, double* facts, double* sum) {
  const Matrix& x = view.stored();
  const RowList places = view.places();
  const double* shifts = view.shifted() ? view.shifts().data() : nullptr;
  const double shifts_squared = shifts ? DenseDot(shifts, shifts, x.columns()) : 0;
  double sum_shifts = shifts ? DenseDot(shifts, sum, x.columns()) : 0;
  const double gain = data.intercept() ? rule.intercept_gain : 0;
  // A stored column of ones is left at zero in `sum`, since the intercept is kept apart.
  const bool stored_ones = data.intercept() && !view.has_ones();
  const bool fused = x.dense() && rule.threshold == 0 && !stored_ones;
  // Far enough ahead to hide a trip to memory, near enough to stay in the cache.
  const Index last = rows.size - 1,
              lookahead = x.dense() ? std::clamp<Index>(1024 / (x.width() + 1), 2, 12) : 2;
  double total = 0, dot = 0;
  Index values = 0;
  for (Index k = 0; k <= last; ++k) {
    const Index i = rows[k], place = places[i], far = rows[std::min(k + 12, last)];
    const Index upcoming = places[rows[std::min(k + lookahead, last)]];
    __builtin_prefetch(data.targets().data() + far);
    __builtin_prefetch(facts + 2 * far);
    if (!x.dense()) {
      __builtin_prefetch(x.offsets() + places[far]);
      PrefetchSparseRow(x, upcoming);
    }
    for (Index j = 0; x.dense() && !fused && j < x.width(); j += kLine)
      Fetch(x.row_of<Value>(upcoming) + j);
    if (k == 0 || !fused) dot = ThresholdedDot<Value>(x, place, sum, rule.threshold);
    double& norm = facts[2 * i];
    double& overlap = facts[2 * i + 1];
    if (norm == 0) {
      overlap = shifts ? ThresholdedDot<Value>(x, place, shifts, 0) : 0;
      norm = std::max(
          0.0, RowSquaredNorm(x, place) - (stored_ones ? 1 : 0) - 2 * overlap + shifts_squared);
    }
    const double margin =
        dot + intercept + data.offset(i) - sum_shifts + total * (gain + shifts_squared - overlap);
    const double coefficient = respond({i, margin, data.targets()[i], data.weight(i), norm + gain});
    total += coefficient;
    values += x.length(place);
    sum_shifts += coefficient * overlap;
    if (fused) {
      dot = AddAndDot(coefficient, x.row_of<Value>(place),
                      x.row_of<Value>(places[rows[std::min(k + 1, last)]]),
                      x.row_of<Value>(upcoming), sum, x.width());
    } else if (coefficient != 0) {
      AddScaledRow<Value>(x, place, coefficient, sum);
      if (stored_ones) sum[data.features()] = 0;
    }
  }
  CountOperations(values * (4 + (rule.threshold > 0 ? kThresholdOperations : 0)));
  return total;
}

double RowUpdatesKernel(const Dataset& data, const MatrixView& view, RowList rows,
                        const SumRule& rule, FunctionRef<double(const RowVisit&)> respond,
                        double intercept, double* facts, double* sum) {
  const auto run = view.stored().single() ? RowUpdatesOf<float> : RowUpdatesOf<double>;
  return run(data, view, rows, rule, respond, intercept, facts, sum);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(RowUpdatesKernel);

void RowUpdater::Run(const Dataset& data, ViewSweep& sweep, RowList rows, const SumRule& rule,
                     FunctionRef<double(const RowVisit&)> respond, Vector* sum) {
  const MatrixView& given = sweep.by_rows();
  if (rule.threshold > 0 && (copy_ ? *copy_ : given).shifted()) {
    copy_ = MatrixView(given.Explicit());
    facts_ = {};
  } else if (given.scaled() && !copy_) {
    Vector shifts(data.view().columns());
    for (Index j = 0; j < data.features(); ++j) shifts[j] = given.shift(j);
    copy_ = MatrixView(given.Unshifted().Explicit()).Transformed({}, shifts);
  }
  const MatrixView& view = copy_ ? *copy_ : given;
  facts_.EnsureSize(2 * data.rows());
  const Index d = data.features();
  const double intercept = data.intercept() ? std::exchange((*sum)[d], 0) : 0;
  const double total = HWY_DYNAMIC_DISPATCH(RowUpdatesKernel)(
      data, view, rows, rule, respond, intercept, facts_.data(), sum->data());
  if (view.shifted()) AddScaled(-total, view.shifts().data(), sum->data(), d);
  if (data.intercept()) (*sum)[d] = intercept + rule.intercept_gain * total;
}

}  // namespace finsum
#endif
