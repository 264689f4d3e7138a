#include "core/linalg/column_kernels.h"

#include "core/base/arithmetic.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/column_kernels.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

double ColumnDotKernel(const StoredColumn& column, const double* v) {
  return column.rows ? IndexedDot(column.rows, column.values, 0, column.size, v)
                     : DenseDot(column.values, v, column.size);
}

void ColumnAddKernel(const StoredColumn& column, double scale, const double* weights, double* v) {
  const double* values = column.values;
  const Column* rows = column.rows;
  if (weights == nullptr)
    return rows ? IndexedAdd(rows, values, 0, column.size, scale, v)
                : DenseAdd(scale, values, v, column.size);
  for (Index p = 0; rows && p < column.size; ++p)
    v[rows[p]] += scale * values[p] * weights[rows[p]];
  ForEachVector(0, rows ? 0 : column.size, [&](Index i, auto at) FINSUM_BODY {
    at(hn::MulAdd(hn::Mul(Splat(scale), at(values + i)), at(weights + i), at(v + i)), v + i);
  });
}

void ColumnMomentsKernel(const StoredColumn& column, const double* weights, double* moments) {
  Lanes first = Splat(0), second = first;
  const bool indexed = column.rows && weights;
  ForEachVector(0, indexed ? 0 : column.size, [&](Index i, auto at) FINSUM_BODY {
    const Lanes value = at(column.values + i),
                weighted = weights ? hn::Mul(value, at(weights + i)) : value;
    first = hn::Add(first, weighted);
    second = hn::MulAdd(weighted, value, second);
  });
  double sum = Total(first), squares = Total(second);
  for (Index p = 0; indexed && p < column.size; ++p) {
    const double weighted = column.values[p] * weights[column.rows[p]];
    sum += weighted;
    squares += weighted * column.values[p];
  }
  moments[0] = sum;
  moments[1] = squares;
}

constexpr Index kAbreast = 4;

// The arrays from place `a` on, and those to fetch meanwhile. The last is repeated to fill up.
struct Abreast {
  Abreast(Arrays arrays, Index a, Index size) {
    // The processor's own prefetching needs about this many values to get going.
    constexpr Index kAhead = 512;
    const Index last = std::ssize(arrays) - 1;
    for (Index q = 0; q < kAbreast; ++q) {
      now[q] = arrays[std::min(a + q, last)];
      next[q] = size > 8 * kAhead ? now[q] + kAhead : arrays[std::min(a + q + kAbreast, last)];
    }
  }
  const double* now[kAbreast];
  const double* next[kAbreast];
};

void AddArraysKernel(Arrays arrays, const double* scales, Index first, Index size,
                     const double* weights, double* v) {
  for (Index a = 0; a < std::ssize(arrays); a += kAbreast) {
    const Abreast some(arrays, a, size);
    double own[kAbreast] = {};
    std::copy_n(scales + a, std::min(kAbreast, std::ssize(arrays) - a), own);
    const Lanes s0 = Splat(own[0]), s1 = Splat(own[1]), s2 = Splat(own[2]), s3 = Splat(own[3]);
    ForEachVector(first, first + size, [&](Index i, auto at) FINSUM_BODY {
      for (const double* next : some.next) Fetch(next + i);
      const Lanes sum =
          hn::Add(hn::MulAdd(s0, at(some.now[0] + i), hn::Mul(s1, at(some.now[1] + i))),
                  hn::MulAdd(s2, at(some.now[2] + i), hn::Mul(s3, at(some.now[3] + i))));
      at(weights ? hn::MulAdd(sum, at(weights + i), at(v + i)) : hn::Add(sum, at(v + i)), v + i);
    });
  }
}

void DotArraysKernel(Arrays arrays, Index first, Index size, const double* v, double* out) {
  for (Index a = 0; a < std::ssize(arrays); a += kAbreast) {
    const Abreast some(arrays, a, size);
    Lanes s0 = Splat(0), s1 = s0, s2 = s0, s3 = s0;
    ForEachVector(first, first + size, [&](Index i, auto at) FINSUM_BODY {
      for (const double* next : some.next) Fetch(next + i);
      const Lanes value = at(v + i);
      s0 = hn::MulAdd(value, at(some.now[0] + i), s0);
      s1 = hn::MulAdd(value, at(some.now[1] + i), s1);
      s2 = hn::MulAdd(value, at(some.now[2] + i), s2);
      s3 = hn::MulAdd(value, at(some.now[3] + i), s3);
    });
    const double sums[kAbreast] = {Total(s0), Total(s1), Total(s2), Total(s3)};
    std::copy_n(sums, std::min(kAbreast, std::ssize(arrays) - a), out + a);
  }
}

void SymmetricKernel(const Matrix& matrix, Index size, const double* v, double* sum) {
  Index a = 0;
  for (; a + kAbreast <= size; a += kAbreast) {
    const double* const rows[] = {matrix.row(a), matrix.row(a + 1), matrix.row(a + 2),
                                  matrix.row(a + 3)};
    const Index ahead = a + 2 * kAbreast <= size ? kAbreast * matrix.stride() : 0;
    const Lanes v0 = Splat(v[a]), v1 = Splat(v[a + 1]), v2 = Splat(v[a + 2]), v3 = Splat(v[a + 3]);
    Lanes s0 = Splat(0), s1 = s0, s2 = s0, s3 = s0;
    ForEachVector(0, a, [&](Index b, auto at) FINSUM_BODY {
      for (const double* row : rows) Fetch(row + ahead + b);
      const Lanes r0 = at(rows[0] + b), r1 = at(rows[1] + b), r2 = at(rows[2] + b),
                  r3 = at(rows[3] + b), value = at(v + b);
      s0 = hn::MulAdd(r0, value, s0);
      s1 = hn::MulAdd(r1, value, s1);
      s2 = hn::MulAdd(r2, value, s2);
      s3 = hn::MulAdd(r3, value, s3);
      at(hn::Add(hn::MulAdd(r0, v0, hn::MulAdd(r1, v1, at(sum + b))),
                 hn::MulAdd(r2, v2, hn::Mul(r3, v3))),
         sum + b);
    });
    const double totals[] = {Total(s0), Total(s1), Total(s2), Total(s3)};
    for (Index q = 0; q < kAbreast; ++q)
      sum[a + q] += totals[q] + DenseDot(rows[q] + a, v + a, kAbreast);
  }
  for (; a < size; ++a) {
    DenseAdd(v[a], matrix.row(a), sum, a);
    sum[a] += DenseDot(matrix.row(a), v, a + 1);
  }
}

// With a weighted chunk of three left columns in the first-level cache, a panel of right ones
// stays in the second.
constexpr Index kChunk = 768, kPanel = 64;

// Three by four products, whose sums and operands just fill AVX2's sixteen registers.
HWY_INLINE void CrossTile(const double* left, const double* const* right, Index size,
                          double* sums) {
  const Lanes zero = Splat(0);
  Lanes s00 = zero, s01 = zero, s02 = zero, s03 = zero;
  Lanes s10 = zero, s11 = zero, s12 = zero, s13 = zero;
  Lanes s20 = zero, s21 = zero, s22 = zero, s23 = zero;
  ForEachVector(0, size, [&](Index i, auto at) FINSUM_BODY {
    const Lanes l0 = Get(left + i), l1 = Get(left + kChunk + i), l2 = Get(left + 2 * kChunk + i);
    Lanes r = at(right[0] + i);
    s00 = hn::MulAdd(l0, r, s00);
    s10 = hn::MulAdd(l1, r, s10);
    s20 = hn::MulAdd(l2, r, s20);
    r = at(right[1] + i);
    s01 = hn::MulAdd(l0, r, s01);
    s11 = hn::MulAdd(l1, r, s11);
    s21 = hn::MulAdd(l2, r, s21);
    r = at(right[2] + i);
    s02 = hn::MulAdd(l0, r, s02);
    s12 = hn::MulAdd(l1, r, s12);
    s22 = hn::MulAdd(l2, r, s22);
    r = at(right[3] + i);
    s03 = hn::MulAdd(l0, r, s03);
    s13 = hn::MulAdd(l1, r, s13);
    s23 = hn::MulAdd(l2, r, s23);
  });
  sums[0] = Total(s00);
  sums[1] = Total(s01);
  sums[2] = Total(s02);
  sums[3] = Total(s03);
  sums[4] = Total(s10);
  sums[5] = Total(s11);
  sums[6] = Total(s12);
  sums[7] = Total(s13);
  sums[8] = Total(s20);
  sums[9] = Total(s21);
  sums[10] = Total(s22);
  sums[11] = Total(s23);
}

void CrossProductsKernel(std::span<const double* const> left, std::span<const double* const> right,
                         Index offset, Index rows, const double* weights, double* out,
                         Index out_step) {
  const Index lefts = std::ssize(left), rights = std::ssize(right);
  alignas(64) double packed[3 * kChunk];
  for (Index start = 0; start < rows; start += kChunk) {
    const Index size = std::min(kChunk, rows - start);
    for (Index panel = 0; panel < rights; panel += kPanel) {
      CheckInterrupt();
      for (Index a = std::max<Index>(0, panel - offset); a < lefts; a += 3) {
        for (Index q = 0; q < 3; ++q) {
          const double* from = left[std::min(a + q, lefts - 1)] + start;
          ForEachVector(0, size, [&](Index i, auto at) FINSUM_BODY {
            Put(weights ? hn::Mul(at(from + i), at(weights + start + i)) : at(from + i),
                packed + q * kChunk + i);
          });
        }
        for (Index b = panel; b < std::min({rights, panel + kPanel, a + 3 + offset}); b += 4) {
          const double* four[4];
          for (Index q = 0; q < 4; ++q) four[q] = right[std::min(b + q, rights - 1)] + start;
          double sums[12];
          CrossTile(packed, four, size, sums);
          for (Index q = 0; q < 12; ++q) {
            if (a + q / 4 < lefts && b + q % 4 < rights)
              out[(a + q / 4) * out_step + b + q % 4] += sums[q];
          }
        }
      }
    }
  }
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(ColumnDotKernel);
HWY_EXPORT(ColumnAddKernel);
HWY_EXPORT(ColumnMomentsKernel);
HWY_EXPORT(AddArraysKernel);
HWY_EXPORT(DotArraysKernel);
HWY_EXPORT(SymmetricKernel);
HWY_EXPORT(CrossProductsKernel);

double StoredColumn::Dot(const double* v) const {
  CountOperations(2 * size);
  return HWY_DYNAMIC_DISPATCH(ColumnDotKernel)(*this, v);
}

void StoredColumn::AddTo(double scale, const double* weights, double* v) const {
  CountOperations((weights ? 3 : 2) * size);
  HWY_DYNAMIC_DISPATCH(ColumnAddKernel)(*this, scale, weights, v);
}

std::pair<double, double> StoredColumn::Moments(const double* weights) const {
  CountOperations((weights ? 4 : 3) * size);
  double moments[2];
  HWY_DYNAMIC_DISPATCH(ColumnMomentsKernel)(*this, weights, moments);
  return {moments[0], moments[1]};
}

void AddArrays(Arrays arrays, const double* scales, Index first, Index size, const double* weights,
               double* v) {
  HWY_DYNAMIC_DISPATCH(AddArraysKernel)(arrays, scales, first, size, weights, v);
  CountOperations((2 * std::ssize(arrays) + (weights ? 1 : 0)) * size);
}

void DotArrays(Arrays arrays, Index first, Index size, const double* v, double* out) {
  HWY_DYNAMIC_DISPATCH(DotArraysKernel)(arrays, first, size, v, out);
  CountOperations(2 * std::ssize(arrays) * size);
}

void AddSymmetricProduct(const Matrix& matrix, Index size, const double* v, double* sum) {
  HWY_DYNAMIC_DISPATCH(SymmetricKernel)(matrix, size, v, sum);
  CountOperations(2 * size * size);
}

void AddCrossProducts(std::span<const double* const> left, std::span<const double* const> right,
                      Index offset, Index rows, const double* weights, double* out,
                      Index out_step) {
  HWY_DYNAMIC_DISPATCH(CrossProductsKernel)(left, right, offset, rows, weights, out, out_step);
  for (Index a = 0; a < std::ssize(left); ++a)
    CountOperations(rows * (2 * std::min(a + offset + 1, std::ssize(right)) + (weights ? 1 : 0)));
}

}  // namespace finsum
#endif
