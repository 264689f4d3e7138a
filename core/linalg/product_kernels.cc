#include "core/linalg/product_kernels.h"

#include "core/base/arithmetic.h"

// The tiles are arrays of vectors, and those of SVE have no size.
#undef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/product_kernels.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

// A tile's sums take three quarters of the registers, of which AVX2 has 16 and the others 32.
constexpr int kTileRows = 6;
constexpr int kTileVectors = HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SCALAR ? 2 : 4;

template <typename Real>
using RealTag = hn::CappedTag<Real, kLineOf<Real>>;
template <typename Real>
constexpr Index kWidth = hn::MaxLanes(RealTag<Real>());

// Rows beyond `rows` repeat the last one, and are not stored.
template <int kRows, int kVectors, typename Real>
HWY_NOINLINE void Tile(Index rows, Index terms, Grid<const Real> a, Grid<const Real> b,
                       Grid<Real> out) {
  const RealTag<Real> tag;
  hn::Vec<RealTag<Real>> sums[kRows][kVectors];
  const Real* left[kRows];
  for (int i = 0; i < kRows; ++i) {
    left[i] = a.row(std::min<Index>(i, rows - 1));
    for (int v = 0; v < kVectors; ++v) sums[i][v] = hn::Zero(tag);
  }
  for (Index k = 0, at = 0; k < terms; ++k, at += a.step) {
    hn::Vec<RealTag<Real>> right[kVectors];
#pragma GCC unroll 4
    for (int v = 0; v < kVectors; ++v) right[v] = hn::LoadU(tag, b.row(k) + v * kWidth<Real>);
#pragma GCC unroll 6
    for (int i = 0; i < kRows; ++i) {
      const auto scale = hn::Set(tag, left[i][at]);
#pragma GCC unroll 4
      for (int v = 0; v < kVectors; ++v) sums[i][v] = hn::MulAdd(scale, right[v], sums[i][v]);
    }
  }
#pragma GCC unroll 6
  for (int i = 0; i < kRows; ++i) {
#pragma GCC unroll 4
    for (int v = 0; v < kVectors; ++v) {
      Real* to = out.row(i) + v * kWidth<Real>;
      if (i < rows) hn::StoreU(hn::Add(hn::LoadU(tag, to), sums[i][v]), tag, to);
    }
  }
}

template <int kVectors, typename Real>
HWY_INLINE void Strip(ProductShape shape, Grid<const Real> a, Grid<const Real> b, Grid<Real> out) {
  if constexpr (kVectors > 1) {
    if (shape.columns <= (kVectors - 1) * kWidth<Real>)
      return Strip<kVectors - 1>(shape, a, b, out);
  }
  for (Index i = 0; i < shape.rows; i += kTileRows) {
    const Index rows = std::min<Index>(kTileRows, shape.rows - i);
    const auto tile = 2 * rows > kTileRows ? Tile<kTileRows, kVectors, Real>
                                           : Tile<kTileRows / 2, kVectors, Real>;
    tile(rows, shape.terms, {a.row(i), a.stride, a.step}, b, {out.row(i), out.stride});
  }
}

template <typename Real>
HWY_INLINE void AddProductOf(ProductShape shape, Grid<const Real> a, Grid<const Real> b,
                             Grid<Real> out) {
  // A strip of this many rows of B stays in the first-level cache.
  constexpr Index kMostTerms = 112;
  const Index runs = (shape.terms + kMostTerms - 1) / kMostTerms;
  const Index vectors = (shape.columns + kWidth<Real> - 1) / kWidth<Real>;
  const Index strips = (vectors + kTileVectors - 1) / kTileVectors;
  // Runs and strips are of even size, since a narrow one is slow.
  for (Index run = 0; run < runs; ++run) {
    const Index k = shape.terms * run / runs, terms = shape.terms * (run + 1) / runs - k;
    for (Index strip = 0; strip < strips; ++strip) {
      const Index j = vectors * strip / strips * kWidth<Real>,
                  end = vectors * (strip + 1) / strips * kWidth<Real>;
      Strip<kTileVectors, Real>({shape.rows, end - j, terms},
                                {a.values + k * a.step, a.stride, a.step}, {b.row(k) + j, b.stride},
                                {out.values + j, out.stride});
    }
  }
}

// Four rows of A by up to this many of B.
constexpr int kDotRows = 4, kDotOthers = kTileVectors + 1;

template <int kOthers, typename Real>
HWY_NOINLINE void DotStrip(ProductShape shape, Grid<const Real> a, Grid<const Real> b,
                           Grid<Real> out) {
  if constexpr (kOthers > 1) {
    if (shape.columns < kOthers) return DotStrip<kOthers - 1>(shape, a, b, out);
  }
  const RealTag<Real> tag;
  for (Index first = 0; first < shape.rows; first += kDotRows) {
    hn::Vec<RealTag<Real>> sums[kDotRows][kOthers];
    Index rows[kDotRows];
    for (int i = 0; i < kDotRows; ++i) {
      rows[i] = std::min(first + i, shape.rows - 1);
      for (int c = 0; c < kOthers; ++c) sums[i][c] = hn::Zero(tag);
    }
    for (Index k = 0; k < shape.terms; k += kWidth<Real>) {
      hn::Vec<RealTag<Real>> right[kOthers];
#pragma GCC unroll 5
      for (int c = 0; c < kOthers; ++c) right[c] = hn::LoadU(tag, b.row(c) + k);
#pragma GCC unroll 4
      for (int i = 0; i < kDotRows; ++i) {
        const auto left = hn::LoadU(tag, a.row(rows[i]) + k);
#pragma GCC unroll 5
        for (int c = 0; c < kOthers; ++c) sums[i][c] = hn::MulAdd(left, right[c], sums[i][c]);
      }
    }
#pragma GCC unroll 4
    for (int i = 0; i < kDotRows; ++i) {
#pragma GCC unroll 5
      for (int c = 0; c < kOthers; ++c)
        out.row(rows[i])[c] = hn::GetLane(hn::SumOfLanes(tag, sums[i][c]));
    }
  }
}

template <typename Real>
HWY_INLINE void RowProductsOf(ProductShape shape, Grid<const Real> a, Grid<const Real> b,
                              Grid<Real> out) {
  const Index strips = (shape.columns + kDotOthers - 1) / kDotOthers;
  for (Index strip = 0; strip < strips; ++strip) {
    const Index c = shape.columns * strip / strips, end = shape.columns * (strip + 1) / strips;
    DotStrip<kDotOthers, Real>({shape.rows, end - c, shape.terms}, a, {b.row(c), b.stride},
                               {out.values + c, out.stride});
  }
}

void AddDoubleProduct(ProductShape shape, Grid<const double> a, Grid<const double> b,
                      Grid<double> out) {
  AddProductOf(shape, a, b, out);
}
void AddFloatProduct(ProductShape shape, Grid<const float> a, Grid<const float> b,
                     Grid<float> out) {
  AddProductOf(shape, a, b, out);
}
void DoubleRowProducts(ProductShape shape, Grid<const double> a, Grid<const double> b,
                       Grid<double> out) {
  RowProductsOf(shape, a, b, out);
}
void FloatRowProducts(ProductShape shape, Grid<const float> a, Grid<const float> b,
                      Grid<float> out) {
  RowProductsOf(shape, a, b, out);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(AddDoubleProduct);
HWY_EXPORT(AddFloatProduct);
HWY_EXPORT(DoubleRowProducts);
HWY_EXPORT(FloatRowProducts);

void AddProduct(ProductShape shape, Grid<const double> a, Grid<const double> b, Grid<double> out) {
  CountOperations(2 * shape.rows * shape.columns * shape.terms);
  HWY_DYNAMIC_DISPATCH(AddDoubleProduct)(shape, a, b, out);
}

void AddProduct(ProductShape shape, Grid<const float> a, Grid<const float> b, Grid<float> out) {
  CountOperations(2 * shape.rows * shape.columns * shape.terms);
  HWY_DYNAMIC_DISPATCH(AddFloatProduct)(shape, a, b, out);
}

void RowProducts(ProductShape shape, Grid<const double> a, Grid<const double> b, Grid<double> out) {
  CountOperations(2 * shape.rows * shape.columns * shape.terms);
  HWY_DYNAMIC_DISPATCH(DoubleRowProducts)(shape, a, b, out);
}

void RowProducts(ProductShape shape, Grid<const float> a, Grid<const float> b, Grid<float> out) {
  CountOperations(2 * shape.rows * shape.columns * shape.terms);
  HWY_DYNAMIC_DISPATCH(FloatRowProducts)(shape, a, b, out);
}

}  // namespace finsum
#endif
