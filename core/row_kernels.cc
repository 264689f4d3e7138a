#include "core/row_kernels.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/row_kernels.cc"
#include <hwy/foreach_target.h>
#include "core/simd-inl.h"
#include <hwy/contrib/math/math-inl.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

// The row `offset` places into the next block. Margins fetches that block's first half and
// AccumulateRows its second, so the memory bus works during both.
HWY_INLINE const double* Upcoming(const Matrix& x, const RowBlock& block, Index offset) {
  return x.row(block.list[std::min(block.first + block.count + offset, block.list.size - 1)]);
}

HWY_INLINE void PrefetchSparseAhead(const Matrix& x, const RowBlock& block, Index k) {
  if (block.list.indices == nullptr) return;
  const Index last = block.list.size - 1;
  __builtin_prefetch(x.offsets() + block.list[std::min(block.first + k + 16, last)]);
  PrefetchSparseRow(x, block.list[std::min(block.first + k + 6, last)]);
}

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

// Short rows make one stream, which needs prefetching; long ones make four that the hardware
// follows.
template <bool kShortRows>
HWY_INLINE void LookAhead(const Matrix& x, const RowBlock& block, const double* coefficients,
                          double* sum, const double* w, double* next_margins) {
  const Index stride = x.stride();
  const double* row = x.row(block.first);
  const double* next = x.row(block.first + block.count);
  for (Index k = 0; k < block.count; k += 4, row += 4 * stride, next += 4 * stride) {
    const Lanes s0 = Splat(coefficients[k]), s1 = Splat(coefficients[k + 1]);
    const Lanes s2 = Splat(coefficients[k + 2]), s3 = Splat(coefficients[k + 3]);
    Lanes a = Splat(0), b = a, c = a, d = a;
    for (Index j = 0; j < stride; j += Width()) {
      constexpr Index kDistance = 1024;
      for (Index q = 0; kShortRows && q < 4; ++q)
        __builtin_prefetch(next + kDistance + 4 * j + q * kLine);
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

void LookAheadKernel(const Matrix& x, const RowBlock& block, const double* coefficients,
                     double* sum, const double* w, double* next_margins) {
  x.stride() < 256 ? LookAhead<true>(x, block, coefficients, sum, w, next_margins)
                   : LookAhead<false>(x, block, coefficients, sum, w, next_margins);
}

void AccumulateSquaresKernel(const Matrix& x, const RowBlock& block, const double* coefficients,
                             double* sum) {
  Accumulate<true>(x, block, coefficients, sum);
}

HWY_INLINE void SparseGram(const Matrix& x, const RowBlock& block, const double* coefficients,
                           Matrix* gram) {
  const Column* indices = x.indices();
  const double* values = x.values();
  for (Index k = 0; k < block.count; ++k) {
    PrefetchSparseAhead(x, block, k);
    const double scale = coefficients ? coefficients[k] : 1;
    const Index begin = x.offsets()[block[k]];
    const Index end = x.offsets()[block[k] + 1];
    // Two rows of the triangle at a time share the loads of the inner loop.
    Index p = begin + (end - begin) % 2;
    if (p != begin)
      gram->row(indices[begin])[indices[begin]] += scale * values[begin] * values[begin];
    for (; p < end; p += 2) {
      double* upper = gram->row(indices[p]);
      double* lower = gram->row(indices[p + 1]);
      const double a = scale * values[p];
      const double b = scale * values[p + 1];
      for (Index q = begin; q <= p; ++q) {
        const Index j = indices[q];
        const double value = values[q];
        upper[j] += a * value;
        lower[j] += b * value;
      }
      lower[indices[p + 1]] += b * values[p + 1];
    }
  }
}

// Adds one tile of eight Gram rows by one vector, held in registers over the whole block.
// `strip` holds the eight scaled columns of each data row.
HWY_INLINE void GramTile(const double* const* rows, Index count, const double* strip, Index j,
                         double* out, Index stride) {
  Lanes s0 = Splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
  for (Index k = 0; k < count; ++k, strip += kLine) {
    const Lanes v = Get(rows[k] + j);
    s0 = hn::MulAdd(Splat(strip[0]), v, s0);
    s1 = hn::MulAdd(Splat(strip[1]), v, s1);
    s2 = hn::MulAdd(Splat(strip[2]), v, s2);
    s3 = hn::MulAdd(Splat(strip[3]), v, s3);
    s4 = hn::MulAdd(Splat(strip[4]), v, s4);
    s5 = hn::MulAdd(Splat(strip[5]), v, s5);
    s6 = hn::MulAdd(Splat(strip[6]), v, s6);
    s7 = hn::MulAdd(Splat(strip[7]), v, s7);
  }
  for (const Lanes sum : {s0, s1, s2, s3, s4, s5, s6, s7}) {
    Put(hn::Add(Get(out), sum), out);
    out += stride;
  }
}

void AccumulateGramKernel(const Matrix& x, const RowBlock& block, const double* coefficients,
                          Matrix* gram) {
  if (!x.dense()) return SparseGram(x, block, coefficients, gram);
  const double* rows[kMaxBlockRows];
  alignas(64) double strip[kMaxBlockRows * kLine];
  for (Index k = 0; k < block.count; ++k) rows[k] = x.row(block[k]);
  for (Index line = 0; line < x.stride(); line += kLine) {
    for (Index k = 0; k < block.count; ++k) {
      Fetch(Upcoming(x, block, k) + line);
      const Lanes scale = Splat(coefficients ? coefficients[k] : 1);
      for (Index j = 0; j < kLine; j += Width()) {
        Put(hn::Mul(scale, Get(rows[k] + line + j)), strip + k * kLine + j);
      }
    }
    for (Index j = 0; j < line + kLine; j += Width()) {
      GramTile(rows, block.count, strip, j, gram->row(line) + j, gram->stride());
    }
  }
}

double RowDotKernel(const Matrix& x, Index row, const double* w) {
  return x.dense() ? DenseDot(x.row(row), w, x.stride()) : SparseDot(x, row, w);
}

double LossDerivativesKernel(Loss loss, const double* margins, const double* targets,
                             const double* weights, Index count, bool with_value,
                             double* derivatives) {
  const Lanes zero = Splat(0);
  const Lanes one = Splat(1);
  Lanes sum = zero;
  // Σ log(1 + s) = log(1 + q) for q = Π(1 + s) − 1, so one logarithm serves many rows. A block's
  // product is at most 2²⁵⁶.
  Lanes product = zero;
  for (Index k = 0; k < count; k += Width()) {
    const Lanes target = Get(targets + k);
    const auto valid = hn::FirstN(kTag, std::min(count - k, kLine));
    Lanes derivative = zero;
    Lanes value = zero;
    if (loss == Loss::kSquared) {
      derivative = hn::Sub(Get(margins + k), target);
      value = hn::Mul(hn::Mul(Splat(0.5), derivative), derivative);
    } else {
      const Lanes t = hn::Mul(Get(margins + k), target);
      const Lanes small = hn::Exp(kTag, hn::Max(hn::Neg(hn::Abs(t)), Splat(-800)));
      const Lanes p = hn::Div(hn::IfThenElse(hn::Lt(t, zero), one, small), hn::Add(one, small));
      derivative = hn::Neg(hn::Mul(target, p));
      value = hn::Neg(hn::Min(t, zero));
      if (with_value && weights) value = hn::Add(value, hn::Log1p(kTag, small));
      const Lanes factor = hn::IfThenElseZero(valid, small);
      product = hn::MulAdd(product, factor, hn::Add(product, factor));
    }
    const Lanes weight = weights ? Get(weights + k) : one;
    Put(hn::IfThenElseZero(valid, hn::Mul(weight, derivative)), derivatives + k);
    sum = hn::Add(sum, hn::IfThenElseZero(valid, hn::Mul(weight, value)));
  }
  if (!with_value) return 0;
  return Total(weights ? sum : hn::Add(sum, hn::Log1p(kTag, product)));
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(MarginsKernel);
HWY_EXPORT(AccumulateRowsKernel);
HWY_EXPORT(LookAheadKernel);
HWY_EXPORT(AccumulateSquaresKernel);
HWY_EXPORT(AccumulateGramKernel);
HWY_EXPORT(RowDotKernel);
HWY_EXPORT(AddRowKernel);
HWY_EXPORT(LossDerivativesKernel);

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

void AccumulateGram(const Matrix& x, const RowBlock& block, const double* coefficients,
                    Matrix* gram) {
  HWY_DYNAMIC_DISPATCH(AccumulateGramKernel)(x, block, coefficients, gram);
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

double LossDerivatives(Loss loss, const double* margins, const double* targets,
                       const double* weights, Index count, bool with_value, double* derivatives) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(LossDerivativesKernel);
  return kernel(loss, margins, targets, weights, count, with_value, derivatives);
}

}  // namespace finsum
#endif
