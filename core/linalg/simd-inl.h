// Helpers shared by the vector kernels. Highway includes this file once for each instruction set.

#if defined(FINSUM_CORE_SIMD_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef FINSUM_CORE_SIMD_INL_H_
#undef FINSUM_CORE_SIMD_INL_H_
#else
#define FINSUM_CORE_SIMD_INL_H_
#endif

#include <hwy/highway.h>

#include <numeric>

#include "core/linalg/row_block.h"

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, kLine>;
using Lanes = hn::Vec<Tag>;
inline constexpr Tag kTag{};

HWY_INLINE Index Width() { return static_cast<Index>(hn::Lanes(kTag)); }
HWY_INLINE Lanes Splat(double value) { return hn::Set(kTag, value); }
HWY_INLINE Lanes Get(const double* address) { return hn::LoadU(kTag, address); }
HWY_INLINE Lanes Get(const float* address) {
  return hn::PromoteTo(kTag, hn::LoadU(hn::Rebind<float, Tag>(), address));
}
HWY_INLINE void Put(Lanes value, double* address) { hn::StoreU(value, kTag, address); }
HWY_INLINE void AddTo(Lanes value, double* address) { Put(hn::Add(Get(address), value), address); }
HWY_INLINE double Total(Lanes value) { return hn::GetLane(hn::SumOfLanes(kTag, value)); }
HWY_INLINE void Fetch(const void* address) { __builtin_prefetch(address, 0, 2); }

// The first `count` values, fewer than a vector's, and zeros. It reads nothing beyond them.
HWY_INLINE Lanes GetFirst(const double* address, Index count) {
#if HWY_MEM_OPS_MIGHT_FAULT && HWY_TARGET != HWY_AVX2
  double values[kLine] = {};
  std::copy_n(address, count, values);
  return Get(values);
#else
  return hn::MaskedLoad(hn::FirstN(kTag, count), kTag, address);
#endif
}

HWY_INLINE Lanes GetFirst(const float* address, Index count) {
#if HWY_MEM_OPS_MIGHT_FAULT && HWY_TARGET != HWY_AVX2
  double values[kLine] = {};
  std::copy_n(address, count, values);
  return Get(values);
#else
  const hn::Rebind<float, Tag> narrow;
  return hn::PromoteTo(kTag, hn::MaskedLoad(hn::FirstN(narrow, count), narrow, address));
#endif
}

HWY_INLINE void PutFirst(Lanes value, double* address, Index count) {
#if HWY_MEM_OPS_MIGHT_FAULT && HWY_TARGET != HWY_AVX2
  double values[kLine];
  Put(value, values);
  std::copy_n(values, count, address);
#else
  hn::BlendedStore(value, hn::FirstN(kTag, count), kTag, address);
#endif
}

// How a loop over an array of any length reads and writes: whole vectors, then what is left.
struct Whole {
  template <typename Value>
  HWY_INLINE Lanes operator()(const Value* address) const {
    return Get(address);
  }
  HWY_INLINE void operator()(Lanes value, double* address) const { Put(value, address); }
  HWY_INLINE Lanes Keep(Lanes value) const { return value; }
};
struct Rest {
  Index count;
  template <typename Value>
  HWY_INLINE Lanes operator()(const Value* address) const {
    return GetFirst(address, count);
  }
  HWY_INLINE void operator()(Lanes value, double* address) const {
    PutFirst(value, address, count);
  }
  HWY_INLINE Lanes Keep(Lanes value) const {
    return hn::IfThenElseZero(hn::FirstN(kTag, count), value);
  }
};

// Calls body(j, access) for the vectors that cover from … size − 1.
template <typename Body>
HWY_INLINE void ForEachVector(Index from, Index size, Body&& body) {
  Index j = from;
  for (; j + Width() <= size; j += Width()) body(j, Whole());
  if (j < size) body(j, Rest{size - j});
}

// Marks the body of such a loop.
#undef FINSUM_BODY
#define FINSUM_BODY HWY_ATTR __attribute__((always_inline))

HWY_INLINE Lanes Shrink(Lanes threshold, Lanes value) {
#if HWY_TARGET == HWY_SCALAR
  // Highway's scalar Min and Max branch on NaN, which triples the time of a thresholded step.
  return Splat(SoftThreshold(hn::GetLane(threshold), hn::GetLane(value)));
#else
  return hn::Sub(value, hn::Min(hn::Max(value, hn::Neg(threshold)), threshold));
#endif
}

template <typename Value, typename Other>
HWY_INLINE double DenseDot(const Value* x, const Other* y, Index size) {
  Lanes a = Splat(0), b = a, c = a, d = a;
  Index j = 0;
  for (; j + 4 * Width() <= size; j += 4 * Width()) {
    a = hn::MulAdd(Get(x + j), Get(y + j), a);
    b = hn::MulAdd(Get(x + j + Width()), Get(y + j + Width()), b);
    c = hn::MulAdd(Get(x + j + 2 * Width()), Get(y + j + 2 * Width()), c);
    d = hn::MulAdd(Get(x + j + 3 * Width()), Get(y + j + 3 * Width()), d);
  }
  ForEachVector(j, size,
                [&](Index k, auto at) FINSUM_BODY { a = hn::MulAdd(at(x + k), at(y + k), a); });
  return Total(hn::Add(hn::Add(a, b), hn::Add(c, d)));
}

// y += scale·x
template <typename Value>
HWY_INLINE void DenseAdd(double scale, const Value* x, double* y, Index size) {
  ForEachVector(0, size, [&](Index j, auto at) FINSUM_BODY {
    at(hn::MulAdd(Splat(scale), at(x + j), at(y + j)), y + j);
  });
}

template <typename Position, typename Value>
HWY_INLINE double IndexedDot(const Position* indices, const Value* values, Index p, Index end,
                             const double* w) {
  double a = 0, b = 0, c = 0, d = 0;
  for (; p + 4 <= end; p += 4) {
    a += values[p] * w[indices[p]];
    b += values[p + 1] * w[indices[p + 1]];
    c += values[p + 2] * w[indices[p + 2]];
    d += values[p + 3] * w[indices[p + 3]];
  }
  for (; p < end; ++p) a += values[p] * w[indices[p]];
  return (a + b) + (c + d);
}

template <typename Position, typename Value>
HWY_INLINE void IndexedAdd(const Position* indices, const Value* values, Index p, Index end,
                           double scale, double* sum) {
#pragma GCC unroll 4
  for (; p < end; ++p) sum[indices[p]] += scale * values[p];
}

template <typename Value>
HWY_INLINE double SparseDot(const Matrix& x, Index row, const double* w) {
  const Index begin = x.offsets()[row], end = x.offsets()[row + 1];
  const Value* values = x.row_of<Value>(0);
  return x.wide_indices() ? IndexedDot(x.wide_indices(), values, begin, end, w)
                          : IndexedDot(x.indices(), values, begin, end, w);
}

template <typename Value = double>
HWY_INLINE void AddScaledRow(const Matrix& x, Index row, double scale, double* sum) {
  if (x.dense()) return DenseAdd(scale, x.row_of<Value>(row), sum, x.width());
  const Index begin = x.offsets()[row], end = x.offsets()[row + 1];
  const Value* values = x.row_of<Value>(0);
  x.wide_indices() ? IndexedAdd(x.wide_indices(), values, begin, end, scale, sum)
                   : IndexedAdd(x.indices(), values, begin, end, scale, sum);
}

HWY_INLINE void PrefetchSparseRow(const Matrix& x, Index row) {
  const Index begin = x.offsets()[row];
  const Index end = std::min(x.offsets()[row + 1], begin + 16 * kLine);
  for (Index p = begin; p < end; p += 2 * kLine) {
    if (x.single()) {
      __builtin_prefetch(x.row_of<float>(0) + p);
    } else {
      __builtin_prefetch(x.values() + p);
      __builtin_prefetch(x.values() + std::min(p + kLine, end - 1));
    }
    if (x.indices() != nullptr) __builtin_prefetch(x.indices() + p);
  }
}

// The row `offset` places into the next block. Margins fetches that block's first half and
// AccumulateRows its second, so the memory bus works during both.
template <typename Value = double>
HWY_INLINE const Value* Upcoming(const Matrix& x, const RowBlock& block, Index offset) {
  // The processor follows rows this long by itself, and a block of them would not stay cached.
  constexpr Index kLongRow = 4096;
  if (x.stride() > kLongRow) return x.row_of<Value>(block[0]);
  return x.row_of<Value>(
      block.list[std::min(block.first + block.count + offset, block.list.size - 1)]);
}

HWY_INLINE void PrefetchSparseAhead(const Matrix& x, const RowBlock& block, Index k) {
  if (block.list.indices == nullptr) return;
  const Index last = block.list.size - 1;
  __builtin_prefetch(x.offsets() + block.list[std::min(block.first + k + 16, last)]);
  PrefetchSparseRow(x, block.list[std::min(block.first + k + 6, last)]);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
