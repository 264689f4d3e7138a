#include "core/linalg/gather_kernel.h"

#include "core/base/arithmetic.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/gather_kernel.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

template <typename Value>
HWY_INLINE void GatherOf(const MatrixView& x, RowList rows, Matrix* out) {
  const Matrix& stored = x.stored();
  const RowList places = x.places();
  const Index d = x.features();
  // Eight columns at a time, so that each line of the result is written whole.
  for (Index first = 0; x.by_columns() && first < d; first += kLine) {
    const Index count = std::min(kLine, d - first), step = stored.stride();
    for (Index k = 0; k < rows.size; ++k) {
      const Value* from = stored.row_of<Value>(first) + places[rows[k]];
      double* to = out->row(k) + first;
      Fetch(from + (kLine + k % kLine) * step);
      for (Index j = 0; j < count; ++j) to[j] = from[j * step];
    }
  }
  const double* factors = x.scaled() ? x.factors().data() : nullptr;
  const double* shifts = x.shifted() ? x.shifts().data() : nullptr;
  const Index ahead = std::max<Index>(2, 32 * kLineOf<Value> / (d + 1));
  const auto transform = [&](const auto* from, const auto* later, double* to) FINSUM_BODY {
    ForEachVector(0, d, [&](Index j, auto at) FINSUM_BODY {
      Fetch(later + j);
      Lanes value = at(from + j);
      if (factors) value = hn::Mul(value, Get(factors + j));
      Put(shifts ? hn::Sub(value, at(shifts + j)) : value, to + j);
    });
    if (x.has_ones()) to[d] = 1;
  };
  for (Index k = 0; k < rows.size; ++k) {
    double* to = out->row(k);
    x.by_columns()
        ? transform(to, to, to)
        : transform(stored.row_of<Value>(places[rows[k]]),
                    stored.row_of<Value>(places[rows[std::min(k + ahead, rows.size - 1)]]), to);
  }
}

void GatherKernel(const MatrixView& x, RowList rows, Matrix* out) {
  x.stored().single() ? GatherOf<float>(x, rows, out) : GatherOf<double>(x, rows, out);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(GatherKernel);

void GatherWholeRows(const MatrixView& x, RowList rows, Matrix* out) {
  CountOperations(rows.size * x.features() * (Index{x.scaled()} + Index{x.shifted()}));
  HWY_DYNAMIC_DISPATCH(GatherKernel)(x, rows, out);
}

}  // namespace finsum
#endif
