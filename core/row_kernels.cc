#include "core/row_kernels.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/row_kernels.cc"
#include <hwy/foreach_target.h>
#include "core/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

void MarginsKernel(const Matrix& x, const RowBlock& block, const double* w, double* margins) {
  if (!x.dense()) {
    for (Index k = 0; k < block.count; ++k) {
      PrefetchSparseAhead(x, block, k);
      margins[k] = SparseDot(x, block[k], w);
    }
    return;
  }
  const Index stride = x.stride();
  Index k = 0;
  for (; k + 4 <= block.count; k += 4) {
    const double* rows[4] = {x.row(block[k]), x.row(block[k + 1]), x.row(block[k + 2]),
                             x.row(block[k + 3])};
    const double* ahead[2] = {Upcoming(x, block, k / 2), Upcoming(x, block, k / 2 + 1)};
    Lanes a = Splat(0), b = a, c = a, d = a;
    for (Index line = 0; line < stride; line += kLine) {
      Fetch(ahead[0] + line);
      Fetch(ahead[1] + line);
      for (Index j = line; j < line + kLine; j += Width()) {
        const Lanes weights = Get(w + j);
        a = hn::MulAdd(Get(rows[0] + j), weights, a);
        b = hn::MulAdd(Get(rows[1] + j), weights, b);
        c = hn::MulAdd(Get(rows[2] + j), weights, c);
        d = hn::MulAdd(Get(rows[3] + j), weights, d);
      }
    }
    margins[k] = Total(a);
    margins[k + 1] = Total(b);
    margins[k + 2] = Total(c);
    margins[k + 3] = Total(d);
  }
  for (; k < block.count; ++k) margins[k] = DenseDot(x.row(block[k]), w, stride);
}

void AddRowKernel(const Matrix& x, Index row, double scale, double* sum) {
  AddScaledRow(x, row, scale, sum);
}

template <bool kSquares>
HWY_INLINE Lanes Entry(const double* address) {
  const Lanes value = Get(address);
  return kSquares ? hn::Mul(value, value) : value;
}

template <bool kSquares>
HWY_INLINE void Accumulate(const Matrix& x, const RowBlock& block, const double* coefficients,
                           double* sum) {
  const Index stride = x.stride();
  Index k = 0;
  for (; x.dense() && k + 4 <= block.count; k += 4) {
    const double* rows[4] = {x.row(block[k]), x.row(block[k + 1]), x.row(block[k + 2]),
                             x.row(block[k + 3])};
    const Index offset = (block.count + k) / 2;
    const double* ahead[2] = {Upcoming(x, block, offset), Upcoming(x, block, offset + 1)};
    const Lanes a = Splat(coefficients[k]), b = Splat(coefficients[k + 1]);
    const Lanes c = Splat(coefficients[k + 2]), d = Splat(coefficients[k + 3]);
    for (Index line = 0; line < stride; line += kLine) {
      Fetch(ahead[0] + line);
      Fetch(ahead[1] + line);
      for (Index j = line; j < line + kLine; j += Width()) {
        Lanes part = hn::Mul(a, Entry<kSquares>(rows[0] + j));
        part = hn::MulAdd(b, Entry<kSquares>(rows[1] + j), part);
        part = hn::MulAdd(c, Entry<kSquares>(rows[2] + j), part);
        part = hn::MulAdd(d, Entry<kSquares>(rows[3] + j), part);
        Put(hn::Add(Get(sum + j), part), sum + j);
      }
    }
  }
  for (; k < block.count; ++k) {
    const double scale = coefficients[k];
    if constexpr (kSquares) {
      x.ForEachInRow(block[k], [=](Index j, double value) { sum[j] += scale * value * value; });
    } else {
      AddScaledRow(x, block[k], scale, sum);
    }
  }
}

void AccumulateRowsKernel(const Matrix& x, const RowBlock& block, const double* coefficients,
                          double* sum) {
  Accumulate<false>(x, block, coefficients, sum);
}

void LookAheadKernel(const Matrix& x, const RowBlock& block, const double* coefficients,
                     double* sum, const double* w, double* next_margins) {
  const Index stride = x.stride();
  // The hardware does not follow four interleaved rows well, so they are fetched in address order.
  const Index distance = std::max<Index>(2048, 4 * stride);
  const double* row = x.row(block.first);
  const double* next = x.row(block.first + block.count);
  for (Index k = 0; k < block.count; k += 4, row += 4 * stride, next += 4 * stride) {
    const Lanes s0 = Splat(coefficients[k]), s1 = Splat(coefficients[k + 1]);
    const Lanes s2 = Splat(coefficients[k + 2]), s3 = Splat(coefficients[k + 3]);
    Lanes a = Splat(0), b = a, c = a, d = a;
    for (Index j = 0; j < stride; j += Width()) {
      for (Index q = 0; q < 4 * Width(); q += kLine) Fetch(next + distance + 4 * j + q);
      const Lanes weights = Get(w + j);
      a = hn::MulAdd(Get(next + j), weights, a);
      b = hn::MulAdd(Get(next + stride + j), weights, b);
      c = hn::MulAdd(Get(next + 2 * stride + j), weights, c);
      d = hn::MulAdd(Get(next + 3 * stride + j), weights, d);
      Lanes part = hn::MulAdd(s1, Get(row + stride + j), hn::Mul(s0, Get(row + j)));
      part = hn::MulAdd(s3, Get(row + 3 * stride + j),
                        hn::MulAdd(s2, Get(row + 2 * stride + j), part));
      Put(hn::Add(Get(sum + j), part), sum + j);
    }
    next_margins[k] = Total(a);
    next_margins[k + 1] = Total(b);
    next_margins[k + 2] = Total(c);
    next_margins[k + 3] = Total(d);
  }
}

void AccumulateSquaresKernel(const Matrix& x, const RowBlock& block, const double* coefficients,
                             double* sum) {
  Accumulate<true>(x, block, coefficients, sum);
}

double RowDotKernel(const Matrix& x, Index row, const double* w) {
  return x.dense() ? DenseDot(x.row(row), w, x.stride()) : SparseDot(x, row, w);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(MarginsKernel);
HWY_EXPORT(AccumulateRowsKernel);
HWY_EXPORT(LookAheadKernel);
HWY_EXPORT(AccumulateSquaresKernel);
HWY_EXPORT(RowDotKernel);
HWY_EXPORT(AddRowKernel);

void Margins(const Matrix& x, const RowBlock& block, const Vector& w, double* margins) {
  HWY_DYNAMIC_DISPATCH(MarginsKernel)(x, block, w.data(), margins);
}

void AccumulateRows(const Matrix& x, const RowBlock& block, const double* coefficients,
                    Vector* sum) {
  HWY_DYNAMIC_DISPATCH(AccumulateRowsKernel)(x, block, coefficients, sum->data());
}

bool AccumulateAndLookAhead(const Matrix& x, const RowBlock& block, const double* coefficients,
                            Vector* sum, const Vector& w, double* next_margins) {
  if (!x.dense() || block.list.indices != nullptr || block.count % kLine != 0 ||
      block.first + 2 * block.count > block.list.size) {
    AccumulateRows(x, block, coefficients, sum);
    return false;
  }
  HWY_DYNAMIC_DISPATCH(LookAheadKernel)
  (x, block, coefficients, sum->data(), w.data(), next_margins);
  return true;
}

void AccumulateSquares(const Matrix& x, const RowBlock& block, const double* coefficients,
                       Vector* sum) {
  HWY_DYNAMIC_DISPATCH(AccumulateSquaresKernel)(x, block, coefficients, sum->data());
}

double RowDot(const Matrix& x, Index row, const Vector& w) {
  return HWY_DYNAMIC_DISPATCH(RowDotKernel)(x, row, w.data());
}

double RowSquaredNorm(const Matrix& x, Index row) {
  if (x.dense()) return HWY_DYNAMIC_DISPATCH(RowDotKernel)(x, row, x.row(row));
  const double* begin = x.values() + x.offsets()[row];
  return std::transform_reduce(begin, x.values() + x.offsets()[row + 1], begin, 0.0);
}

void AddRow(const Matrix& x, Index row, double scale, Vector* sum) {
  HWY_DYNAMIC_DISPATCH(AddRowKernel)(x, row, scale, sum->data());
}

void PrefetchRow(const Matrix& x, Index row) {
  if (!x.dense()) return __builtin_prefetch(x.values() + x.offsets()[row]);
  // The hardware takes over after the first few lines.
  for (Index j = 0; j < std::min(x.stride(), 16 * kLine); j += kLine) {
    __builtin_prefetch(x.row(row) + j);
  }
}

}  // namespace finsum
#endif
