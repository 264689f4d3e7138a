#include "core/base/arithmetic.h"
#include "core/oracle/oracle.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/oracle/output_updates.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

// Calls visit(value, line) for a row's stored entries, with their factors, and their columns'
// weights.
template <typename Visit>
HWY_INLINE void ForEachEntry(const MatrixView& x, Index place, Index outputs, double* sum,
                             Visit&& visit) {
  const Matrix& stored = x.stored();
  const double* factors = x.scaled() ? x.factors().data() : nullptr;
  const Index begin = x.dense() ? 0 : stored.offsets()[place],
              end = x.dense() ? stored.columns() : stored.offsets()[place + 1];
  const auto walk = [&](const auto* values) FINSUM_BODY {
    for (Index p = begin; p < end; ++p) {
      const Index j = x.dense()               ? p
                      : stored.wide_indices() ? stored.wide_indices()[p]
                                              : stored.indices()[p];
      visit(Splat(factors ? factors[j] * values[p] : values[p]), sum + j * outputs);
    }
  };
  const Index row = x.dense() ? place : 0;
  stored.single() ? walk(stored.row_of<float>(row)) : walk(stored.row(row));
}

// margins += row·sum. Meanwhile the weights of the row to come are fetched.
void OutputMarginsKernel(const MatrixView& x, Index place, Index next, Index outputs, double* sum,
                         double* margins) {
  const Matrix& stored = x.stored();
  const bool fetches = !x.dense() && stored.indices() != nullptr;
  const Column* ahead = fetches ? stored.indices() + stored.offsets()[next] : nullptr;
  const Column* end = fetches ? stored.indices() + stored.offsets()[next + 1] : nullptr;
  ForEachVector(0, outputs, [&](Index c, auto at) FINSUM_BODY {
    Lanes dot = at(margins + c);
    ForEachEntry(x, place, outputs, sum, [&](Lanes value, const double* line) FINSUM_BODY {
      dot = hn::MulAdd(value, at(line + c), dot);
    });
    at(dot, margins + c);
    for (const Column* j = ahead; j != end; ++j)
      Fetch(sum + *j * outputs + std::min(c + kLine - 1, outputs - 1));
  });
}

void OutputAddKernel(const MatrixView& x, Index place, Index later, Index outputs,
                     const double* amounts, double* sum) {
  if (!x.dense()) PrefetchSparseRow(x.stored(), later);
  ForEachVector(0, outputs, [&](Index c, auto at) FINSUM_BODY {
    const Lanes amount = at(amounts + c);
    ForEachEntry(x, place, outputs, sum, [&](Lanes value, double* line) FINSUM_BODY {
      at(hn::MulAdd(value, amount, at(line + c)), line + c);
    });
  });
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(OutputMarginsKernel);
HWY_EXPORT(OutputAddKernel);

// As in RowUpdater, the shifts and the intercepts are carried as running sums.
void Oracle::OutputUpdates(const Batch& batch, double intercept_gain,
                           FunctionRef<void(const RowVisit&, double*)> respond, Vector* sum) {
  CheckInterrupt();
  const MatrixView& x = sweep().by_rows();
  const RowList list = batch.list(), places = x.places();
  const Index count = outputs(), d = data().features();
  const double gain = data().intercept() ? intercept_gain : 0;
  const double shifts_squared = x.shifted() ? Dot(x.shifts().data(), x.shifts().data(), d) : 0;
  Vector totals(count), constants(count), values(count), intercepts(count);
  double* free = sum->data() + penalized();
  for (Index c = 0; data().intercept() && c < count; ++c)
    constants[c] = intercepts[c] = std::exchange(free[c], 0);
  for (Index j = 0; x.shifted() && j < d; ++j)
    AddScaled(-x.shift(j), sum->data() + j * count, constants.data(), count);
  row_facts_.EnsureSize(2 * data().rows());
  for (Index k = 0; k < list.size; ++k) {
    const auto place = [&](Index ahead) {
      return places[list[std::min(k + ahead, list.size - 1)]];
    };
    const Index i = list[k];
    double& norm = row_facts_[2 * i];
    double& overlap = row_facts_[2 * i + 1];
    if (norm == 0) {
      overlap = 0;
      x.stored().ForEachInRow(place(0), [&](Index j, double value) {
        const double entry = j < d ? x.factor(j) * value : 0;
        norm += entry * entry;
        overlap += entry * x.shift(j);
      });
      norm = std::max(0.0, norm - 2 * overlap + shifts_squared);
    }
    Combine(1, constants, gain + shifts_squared - overlap, totals, &values);
    HWY_DYNAMIC_DISPATCH(OutputMarginsKernel)
    (x, place(0), place(1), count, sum->data(), values.data());
    respond({i, 0, data().targets()[i], data().weight(i), norm + gain}, values.data());
    HWY_DYNAMIC_DISPATCH(OutputAddKernel)(x, place(0), place(4), count, values.data(), sum->data());
    AddScaled(1, values, &totals);
    CountOperations(4 * count * x.stored().length(place(0)));
    AddScaled(-overlap, values, &constants);
    if (data().intercept()) std::fill_n(free, count, 0.0);
  }
  for (Index j = 0; x.shifted() && j < d; ++j)
    AddScaled(-x.shift(j), totals.data(), sum->data() + j * count, count);
  for (Index c = 0; data().intercept() && c < count; ++c)
    free[c] = intercepts[c] + gain * totals[c];
  counters_.gradients += batch.held_;
}

}  // namespace finsum
#endif
