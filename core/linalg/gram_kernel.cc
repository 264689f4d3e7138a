#include "core/linalg/gram_kernel.h"

#include "core/base/arithmetic.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/gram_kernel.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

// Inlined beside the dense loops, this one would run short of registers.
HWY_NOINLINE void SparseGram(const Matrix& x, const RowBlock& block, const double* coefficients,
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
  // One by one, since SVE's vectors have no size and cannot stand in an array.
  AddTo(s0, out);
  AddTo(s1, out + stride);
  AddTo(s2, out + 2 * stride);
  AddTo(s3, out + 3 * stride);
  AddTo(s4, out + 4 * stride);
  AddTo(s5, out + 5 * stride);
  AddTo(s6, out + 6 * stride);
  AddTo(s7, out + 7 * stride);
}

// The same for four Gram rows by three vectors, which needs half the loads for each product.
// `panel` holds those three vectors of each data row.
HWY_INLINE void WideTile(const double* panel, Index count, const double* strip, double* out,
                         Index stride) {
  Lanes a0 = Splat(0), a1 = a0, a2 = a0, b0 = a0, b1 = a0, b2 = a0, c0 = a0, c1 = a0, c2 = a0,
        d0 = a0, d1 = a0, d2 = a0;
  for (Index k = 0; k < 12; ++k) __builtin_prefetch(out + k / 3 * stride + k % 3 * Width());
  for (Index k = 0; k < count; ++k, strip += kLine, panel += 3 * kLine) {
    const Lanes v0 = Get(panel), v1 = Get(panel + Width()), v2 = Get(panel + 2 * Width());
    const auto add = [&](double scale, Lanes& s0, Lanes& s1, Lanes& s2) FINSUM_BODY {
      s0 = hn::MulAdd(Splat(scale), v0, s0);
      s1 = hn::MulAdd(Splat(scale), v1, s1);
      s2 = hn::MulAdd(Splat(scale), v2, s2);
    };
    add(strip[0], a0, a1, a2);
    add(strip[1], b0, b1, b2);
    add(strip[2], c0, c1, c2);
    add(strip[3], d0, d1, d2);
  }
  const auto store = [&](Index row, Lanes s0, Lanes s1, Lanes s2) FINSUM_BODY {
    AddTo(s0, out + row * stride);
    AddTo(s1, out + row * stride + Width());
    AddTo(s2, out + row * stride + 2 * Width());
  };
  store(0, a0, a1, a2);
  store(1, b0, b1, b2);
  store(2, c0, c1, c2);
  store(3, d0, d1, d2);
}

// From this width on, the rows no longer stay in the first-level cache, and packing them pays.
constexpr Index kPackedWidth = 96;
// The strips of this many columns fill a quarter of a second-level cache.
constexpr Index kBand = 512;

// Gram rows top … bottom − 1.
HWY_NOINLINE void PackedGram(const double* const* rows, Index count, const double* strips,
                             Index top, Index bottom, Matrix* gram) {
  alignas(64) double panel[kMaxBlockRows * 3 * kLine];
  Index j = 0;
  for (; j + 3 * Width() <= bottom; j += 3 * Width()) {
    for (Index k = 0; k < count; ++k) {
      for (Index q = 0; q < 3 * Width(); q += Width())
        Put(Get(rows[k] + j + q), panel + k * 3 * kLine + q);
    }
    for (Index i = std::max(top, j / kLine * kLine); i < bottom; i += 4)
      WideTile(panel, count, strips + (i - top) / kLine * kLine * count + i % kLine,
               gram->row(i) + j, gram->stride());
  }
  for (; j < bottom; j += Width()) {
    for (Index i = std::max(top, j / kLine * kLine); i < bottom; i += kLine)
      GramTile(rows, count, strips + (i - top) * count, j, gram->row(i) + j, gram->stride());
  }
}

void AccumulateGramKernel(const Matrix& x, const RowBlock& block, const double* coefficients,
                          Matrix* gram) {
  if (!x.dense()) return SparseGram(x, block, coefficients, gram);
  const double* rows[kMaxBlockRows];
  for (Index k = 0; k < block.count; ++k) rows[k] = x.row(block[k]);
  const auto pack = [&](Index line, double* strip) FINSUM_BODY {
    for (Index k = 0; k < block.count; ++k) {
      Fetch(Upcoming(x, block, k) + line);
      const Lanes scale = Splat(coefficients ? coefficients[k] : 1);
      for (Index j = 0; j < kLine; j += Width())
        Put(hn::Mul(scale, Get(rows[k] + line + j)), strip + k * kLine + j);
    }
  };
  if (x.stride() >= kPackedWidth) {
    thread_local Buffer<double> strips;
    if (strips.size() < kBand * block.count) strips = Buffer<double>(kBand * block.count);
    for (Index top = 0; top < x.stride(); top += kBand) {
      const Index bottom = std::min(x.stride(), top + kBand);
      for (Index line = top; line < bottom; line += kLine)
        pack(line, strips.data() + (line - top) * block.count);
      PackedGram(rows, block.count, strips.data(), top, bottom, gram);
    }
    return;
  }
  alignas(64) double strip[kMaxBlockRows * kLine];
  for (Index line = 0; line < x.stride(); line += kLine) {
    pack(line, strip);
    for (Index j = 0; j < line + kLine; j += Width())
      GramTile(rows, block.count, strip, j, gram->row(line) + j, gram->stride());
  }
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(AccumulateGramKernel);

void AccumulateGram(const Matrix& x, const RowBlock& block, const double* coefficients,
                    Matrix* gram) {
  for (Index k = 0; k < block.count; k += kGramTileRows) {
    const RowBlock part = {block.list, block.first + k, std::min(kGramTileRows, block.count - k)};
    HWY_DYNAMIC_DISPATCH(AccumulateGramKernel)
    (x, part, coefficients ? coefficients + k : nullptr, gram);
  }
  // A row is scaled, and adds to a triangle.
  for (Index k = 0; k < block.count; ++k) {
    const Index length = x.length(block[k]);
    CountOperations(length * (length + (coefficients ? 2 : 1)));
  }
}

}  // namespace finsum
#endif
