#include "core/linalg/row_kernels.h"

#include "core/base/arithmetic.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/row_kernels.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

template <typename Position, typename Value>
HWY_NOINLINE void SparseMargins(const Matrix& x, const Position* indices, const Value* values,
                                const RowBlock& block, const double* w, double* margins) {
  const Index* offsets = x.offsets();
  for (Index k = 0; k < block.count; ++k) {
    PrefetchSparseAhead(x, block, k);
    margins[k] = IndexedDot(indices, values, offsets[block[k]], offsets[block[k] + 1], w);
  }
}

template <typename Value>
HWY_INLINE void DenseMargins(const Matrix& x, const RowBlock& block, const double* w,
                             double* margins) {
  const Index width = x.width();
  Index k = 0;
  for (; k + 4 <= block.count; k += 4) {
    const Value* rows[4] = {x.row_of<Value>(block[k]), x.row_of<Value>(block[k + 1]),
                            x.row_of<Value>(block[k + 2]), x.row_of<Value>(block[k + 3])};
    const Value* ahead[2] = {Upcoming<Value>(x, block, k / 2),
                             Upcoming<Value>(x, block, k / 2 + 1)};
    Lanes a = Splat(0), b = a, c = a, d = a;
    ForEachVector(0, width, [&](Index j, auto at) FINSUM_BODY {
      Fetch(ahead[0] + j);
      Fetch(ahead[1] + j);
      const Lanes weights = Get(w + j);
      a = hn::MulAdd(at(rows[0] + j), weights, a);
      b = hn::MulAdd(at(rows[1] + j), weights, b);
      c = hn::MulAdd(at(rows[2] + j), weights, c);
      d = hn::MulAdd(at(rows[3] + j), weights, d);
    });
    margins[k] = Total(a);
    margins[k + 1] = Total(b);
    margins[k + 2] = Total(c);
    margins[k + 3] = Total(d);
  }
  for (; k < block.count; ++k) margins[k] = DenseDot(x.row_of<Value>(block[k]), w, width);
}

void MarginsKernel(const Matrix& x, const RowBlock& block, const double* w, double* margins) {
  if (!x.dense())
    return x.WithEntries([&](const auto* indices, const auto* values) {
      SparseMargins(x, indices, values, block, w, margins);
    });
  x.single() ? DenseMargins<float>(x, block, w, margins)
             : DenseMargins<double>(x, block, w, margins);
}

void AddRowKernel(const Matrix& x, Index row, double scale, double* sum) {
  x.single() ? AddScaledRow<float>(x, row, scale, sum) : AddScaledRow(x, row, scale, sum);
}

template <bool kSquares>
HWY_INLINE Lanes Entry(Lanes value) {
  return kSquares ? hn::Mul(value, value) : value;
}

template <typename Value, bool kSquares>
HWY_INLINE void Accumulate(const Matrix& x, const RowBlock& block, const double* coefficients,
                           double* sum) {
  const Index width = x.width();
  Index k = 0;
  for (; x.dense() && k + 4 <= block.count; k += 4) {
    const Value* rows[4] = {x.row_of<Value>(block[k]), x.row_of<Value>(block[k + 1]),
                            x.row_of<Value>(block[k + 2]), x.row_of<Value>(block[k + 3])};
    const Index offset = (block.count + k) / 2;
    const Value* ahead[2] = {Upcoming<Value>(x, block, offset),
                             Upcoming<Value>(x, block, offset + 1)};
    const Lanes a = Splat(coefficients[k]), b = Splat(coefficients[k + 1]);
    const Lanes c = Splat(coefficients[k + 2]), d = Splat(coefficients[k + 3]);
    ForEachVector(0, width, [&](Index j, auto at) FINSUM_BODY {
      Fetch(ahead[0] + j);
      Fetch(ahead[1] + j);
      Lanes part = hn::Mul(a, Entry<kSquares>(at(rows[0] + j)));
      part = hn::MulAdd(b, Entry<kSquares>(at(rows[1] + j)), part);
      part = hn::MulAdd(c, Entry<kSquares>(at(rows[2] + j)), part);
      part = hn::MulAdd(d, Entry<kSquares>(at(rows[3] + j)), part);
      AddTo(part, sum + j);
    });
  }
  for (; k < block.count; ++k) {
    const double scale = coefficients[k];
    if constexpr (kSquares) {
      x.ForEachInRow(block[k], [=](Index j, double value) { sum[j] += scale * value * value; });
    } else {
      AddScaledRow<Value>(x, block[k], scale, sum);
    }
  }
}

template <typename Position, typename Value>
HWY_NOINLINE void SparseSum(const Index* offsets, const Position* indices, const Value* values,
                            const RowBlock& block, const double* coefficients, double* sum) {
  for (Index k = 0; k < block.count; ++k)
    IndexedAdd(indices, values, offsets[block[k]], offsets[block[k] + 1], coefficients[k], sum);
}

void AccumulateRowsKernel(const Matrix& x, const RowBlock& block, const double* coefficients,
                          double* sum) {
  if (!x.dense())
    return x.WithEntries([&](const auto* indices, const auto* values) {
      SparseSum(x.offsets(), indices, values, block, coefficients, sum);
    });
  x.single() ? Accumulate<float, false>(x, block, coefficients, sum)
             : Accumulate<double, false>(x, block, coefficients, sum);
}

template <typename Value>
HWY_INLINE void LookAhead(const Matrix& x, const RowBlock& block, const double* coefficients,
                          double* sum, const double* w, double* next_margins) {
  const Index stride = x.stride(), width = x.width();
  // The hardware does not follow four interleaved rows well, so they are fetched in address order.
  const Index distance = std::max<Index>(256 * kLineOf<Value>, 4 * stride);
  const Value* row = x.row_of<Value>(block.first);
  const Value* next = x.row_of<Value>(block.first + block.count);
  for (Index k = 0; k < block.count; k += 4, row += 4 * stride, next += 4 * stride) {
    const Lanes s0 = Splat(coefficients[k]), s1 = Splat(coefficients[k + 1]);
    const Lanes s2 = Splat(coefficients[k + 2]), s3 = Splat(coefficients[k + 3]);
    Lanes a = Splat(0), b = a, c = a, d = a;
    ForEachVector(0, width, [&](Index j, auto at) FINSUM_BODY {
      for (Index q = 0; q < 4 * Width(); q += kLineOf<Value>) Fetch(next + distance + 4 * j + q);
      const Lanes weights = Get(w + j);
      a = hn::MulAdd(at(next + j), weights, a);
      b = hn::MulAdd(at(next + stride + j), weights, b);
      c = hn::MulAdd(at(next + 2 * stride + j), weights, c);
      d = hn::MulAdd(at(next + 3 * stride + j), weights, d);
      const Lanes part = hn::MulAdd(s1, at(row + stride + j), hn::Mul(s0, at(row + j)));
      AddTo(
          hn::MulAdd(s3, at(row + 3 * stride + j), hn::MulAdd(s2, at(row + 2 * stride + j), part)),
          sum + j);
    });
    next_margins[k] = Total(a);
    next_margins[k + 1] = Total(b);
    next_margins[k + 2] = Total(c);
    next_margins[k + 3] = Total(d);
  }
}

void LookAheadKernel(const Matrix& x, const RowBlock& block, const double* coefficients,
                     double* sum, const double* w, double* next_margins) {
  x.single() ? LookAhead<float>(x, block, coefficients, sum, w, next_margins)
             : LookAhead<double>(x, block, coefficients, sum, w, next_margins);
}

void AccumulateSquaresKernel(const Matrix& x, const RowBlock& block, const double* coefficients,
                             double* sum) {
  x.single() ? Accumulate<float, true>(x, block, coefficients, sum)
             : Accumulate<double, true>(x, block, coefficients, sum);
}

// Calls visit(value, line) for the entries of a sparse row, where `line` is the start of that
// column's outputs. Those of the entries a little further on, even in the next row, are fetched.
template <typename Number, typename Visit>
HWY_INLINE void ForEachLine(const Matrix& x, Index row, Number* lines, Index step, Index fetched,
                            Visit&& visit) {
  constexpr Index kAhead = 12;
  const auto walk = [&](const auto* indices, const auto* values) FINSUM_BODY {
    const Index last = x.stored() - 1;
    for (Index p = x.offsets()[row], end = x.offsets()[row + 1]; p < end; ++p) {
      const Number* later = lines + indices[std::min(p + kAhead, last)] * step;
      for (Index c = 0; c < fetched; c += kLine) __builtin_prefetch(later + c);
      visit(Splat(values[p]), lines + indices[p] * step);
    }
  };
  const auto walk_with = [&](const auto* values) FINSUM_BODY {
    x.wide_indices() ? walk(x.wide_indices(), values) : walk(x.indices(), values);
  };
  x.single() ? walk_with(x.row_of<float>(0)) : walk_with(x.values());
}

void SeveralMarginsKernel(const Matrix& x, const RowBlock& block, const OutputLayout& layout,
                          const double* w, double* margins) {
  const Index outputs = layout.outputs, step = layout.column_step;
  for (Index c = 0; x.dense() && c < outputs; ++c) {
    double own[kMaxBlockRows];
    MarginsKernel(x, block, w + c * layout.output_step, own);
    for (Index k = 0; k < block.count; ++k) margins[k * outputs + c] = own[k];
  }
  for (Index k = 0; !x.dense() && k < block.count; ++k) {
    ForEachVector(0, outputs, [&](Index c, auto at) FINSUM_BODY {
      Lanes sum = Splat(0);
      ForEachLine(x, block[k], w, step, c == 0 ? step : 0,
                  [&](Lanes value, const double* line)
                      FINSUM_BODY { sum = hn::MulAdd(value, Get(line + c), sum); });
      at(sum, margins + k * outputs + c);
    });
  }
}

void SeveralSumsKernel(const Matrix& x, const RowBlock& block, const OutputLayout& layout,
                       const double* coefficients, double* sum) {
  const Index outputs = layout.outputs, step = layout.column_step;
  for (Index c = 0; x.dense() && c < outputs; ++c) {
    double own[kMaxBlockRows];
    for (Index k = 0; k < block.count; ++k) own[k] = coefficients[k * outputs + c];
    AccumulateRowsKernel(x, block, own, sum + c * layout.output_step);
  }
  for (Index k = 0; !x.dense() && k < block.count; ++k) {
    const double* scales = coefficients + k * outputs;
    ForEachLine(x, block[k], sum, step, step, [&](Lanes value, double* line) FINSUM_BODY {
      ForEachVector(0, outputs, [&](Index c, auto at) FINSUM_BODY {
        Put(hn::MulAdd(value, at(scales + c), Get(line + c)), line + c);
      });
    });
  }
}

double RowDotKernel(const Matrix& x, Index row, const double* w) {
  if (!x.dense()) return x.single() ? SparseDot<float>(x, row, w) : SparseDot<double>(x, row, w);
  return x.single() ? DenseDot(x.row_of<float>(row), w, x.width())
                    : DenseDot(x.row(row), w, x.width());
}

double SingleSquaresKernel(const float* x, Index size) { return DenseDot(x, x, size); }

double ArrayDotKernel(const double* x, const double* y, Index size) { return DenseDot(x, y, size); }

void ArrayAddKernel(double scale, const double* x, double* y, Index size) {
  DenseAdd(scale, x, y, size);
}

double ArraySumKernel(const double* x, Index size) {
  Lanes a = Splat(0), b = a;
  ForEachVector(0, size, [&](Index j, auto at) FINSUM_BODY {
    const Lanes advanced = hn::Add(b, at(x + j));
    b = a;
    a = advanced;
  });
  return Total(hn::Add(a, b));
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(MarginsKernel);
HWY_EXPORT(AccumulateRowsKernel);
HWY_EXPORT(LookAheadKernel);
HWY_EXPORT(AccumulateSquaresKernel);
HWY_EXPORT(SeveralMarginsKernel);
HWY_EXPORT(SeveralSumsKernel);
HWY_EXPORT(RowDotKernel);
HWY_EXPORT(AddRowKernel);
HWY_EXPORT(SingleSquaresKernel);
HWY_EXPORT(ArrayDotKernel);
HWY_EXPORT(ArrayAddKernel);
HWY_EXPORT(ArraySumKernel);

void Margins(const Matrix& x, const RowBlock& block, const double* w, double* margins) {
  HWY_DYNAMIC_DISPATCH(MarginsKernel)(x, block, w, margins);
  CountOperations(2 * block.ValuesIn(x));
}

void AccumulateRows(const Matrix& x, const RowBlock& block, const double* coefficients,
                    double* sum) {
  HWY_DYNAMIC_DISPATCH(AccumulateRowsKernel)(x, block, coefficients, sum);
  CountOperations(2 * block.ValuesIn(x));
}

bool AccumulateAndLookAhead(const Matrix& x, const RowBlock& block, const double* coefficients,
                            double* sum, const double* w, double* next_margins) {
  if (!x.dense() || block.list.indices != nullptr || block.count % 4 != 0 ||
      block.first + 2 * block.count > block.list.size) {
    AccumulateRows(x, block, coefficients, sum);
    return false;
  }
  HWY_DYNAMIC_DISPATCH(LookAheadKernel)(x, block, coefficients, sum, w, next_margins);
  CountOperations(4 * block.ValuesIn(x));
  return true;
}

void AccumulateSquares(const Matrix& x, const RowBlock& block, const double* coefficients,
                       double* sum) {
  HWY_DYNAMIC_DISPATCH(AccumulateSquaresKernel)(x, block, coefficients, sum);
  CountOperations(3 * block.ValuesIn(x));
}

void Margins(const Matrix& x, const RowBlock& block, const OutputLayout& layout, const double* w,
             double* margins) {
  if (layout.outputs == 1) return Margins(x, block, w, margins);
  HWY_DYNAMIC_DISPATCH(SeveralMarginsKernel)(x, block, layout, w, margins);
  CountOperations(2 * layout.outputs * block.ValuesIn(x));
}

void AccumulateRows(const Matrix& x, const RowBlock& block, const OutputLayout& layout,
                    const double* coefficients, double* sum) {
  if (layout.outputs == 1) return AccumulateRows(x, block, coefficients, sum);
  HWY_DYNAMIC_DISPATCH(SeveralSumsKernel)(x, block, layout, coefficients, sum);
  CountOperations(2 * layout.outputs * block.ValuesIn(x));
}

double RowDot(const Matrix& x, Index row, const Vector& w) {
  CountOperations(2 * x.length(row));
  return HWY_DYNAMIC_DISPATCH(RowDotKernel)(x, row, w.data());
}

double RowSquaredNorm(const Matrix& x, Index row) {
  CountOperations(2 * x.length(row));
  const Index start = x.dense() ? row * x.stride() : x.offsets()[row];
  const Index size = x.dense() ? x.width() : x.length(row);
  if (x.single())
    return HWY_DYNAMIC_DISPATCH(SingleSquaresKernel)(x.row_of<float>(0) + start, size);
  return HWY_DYNAMIC_DISPATCH(ArrayDotKernel)(x.values() + start, x.values() + start, size);
}

void AddRow(const Matrix& x, Index row, double scale, Vector* sum) {
  CountOperations(2 * x.length(row));
  HWY_DYNAMIC_DISPATCH(AddRowKernel)(x, row, scale, sum->data());
}

void PrefetchRow(const Matrix& x, Index row) {
  if (!x.dense()) return __builtin_prefetch(x.values() + x.offsets()[row]);
  // The hardware takes over after the first few lines.
  for (Index j = 0; j < std::min(x.width(), 16 * kLine); j += kLine) {
    __builtin_prefetch(x.row(row) + j);
  }
}

double Dot(const double* x, const double* y, Index size) {
  CountOperations(2 * size);
  return HWY_DYNAMIC_DISPATCH(ArrayDotKernel)(x, y, size);
}

double Sum(const double* x, Index size) {
  CountOperations(size);
  return HWY_DYNAMIC_DISPATCH(ArraySumKernel)(x, size);
}

void AddScaled(double scale, const double* x, double* y, Index size) {
  CountOperations(2 * size);
  HWY_DYNAMIC_DISPATCH(ArrayAddKernel)(scale, x, y, size);
}

}  // namespace finsum
#endif
