#include "core/linalg/compressed_rows.h"

#include <cmath>

#include "core/base/arithmetic.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/compressed_rows.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

using FloatTag = hn::CappedTag<float, 2 * kLine>;
using Floats = hn::Vec<FloatTag>;
constexpr FloatTag kFloats{};
constexpr hn::Rebind<std::int32_t, FloatTag> kWholes{};
constexpr hn::Rebind<std::int16_t, FloatTag> kShorts{};

HWY_INLINE Index FloatWidth() { return static_cast<Index>(hn::Lanes(kFloats)); }
HWY_INLINE Floats Expand(const std::int16_t* address) {
  return hn::ConvertTo(kFloats, hn::PromoteTo(kWholes, hn::LoadU(kShorts, address)));
}

// Rounds row·scales, by way of `scratch`, and returns the size of one step of the result.
double CompressKernel(const double* row, const double* scales, Index columns, Index stride,
                      float* scratch, std::int16_t* out) {
  const hn::Rebind<float, Tag> narrow;
  for (Index j = 0; j < Padded(columns); j += Width())
    hn::StoreU(hn::DemoteTo(narrow, hn::Mul(Get(row + j), Get(scales + j))), narrow, scratch + j);
  Floats largest = hn::Set(kFloats, 1e-30F);
  for (Index j = 0; j < stride; j += FloatWidth())
    largest = hn::Max(largest, hn::Abs(hn::LoadU(kFloats, scratch + j)));
  const float steps = 32000 / hn::GetLane(hn::MaxOfLanes(kFloats, largest));
  for (Index j = 0; j < stride; j += FloatWidth()) {
    const auto rounded =
        hn::NearestInt(hn::Mul(hn::LoadU(kFloats, scratch + j), hn::Set(kFloats, steps)));
    hn::StoreU(hn::DemoteTo(kShorts, rounded), kShorts, out + j);
  }
  return 1 / static_cast<double>(steps);
}

void ExpandKernel(const std::int16_t* rows, const double* sizes, Index count, Index stride,
                  Grid<float> out) {
  constexpr Index kAhead = 2048;
  for (Index k = 0; k < count; ++k, rows += stride) {
    const Floats size = hn::Set(kFloats, static_cast<float>(sizes[k]));
    for (Index j = 0; j < stride; j += FloatWidth()) {
      Fetch(rows + j + kAhead);
      hn::StoreU(hn::Mul(size, Expand(rows + j)), kFloats, out.row(k) + j);
    }
  }
}

// Both take rows four at a time, and each fetches half of the block that follows.
void CompressedMarginsKernel(const std::int16_t* rows, Index count, Index stride, const float* w,
                             float* margins) {
  const std::int16_t* ahead = rows + count * stride;
  for (Index k = 0; k < count; k += 4, rows += 4 * stride, ahead += 2 * stride) {
    Floats a = hn::Zero(kFloats), b = a, c = a, d = a;
    for (Index j = 0; j < stride; j += FloatWidth()) {
      Fetch(ahead + 2 * j);
      const Floats weights = hn::LoadU(kFloats, w + j);
      a = hn::MulAdd(Expand(rows + j), weights, a);
      b = hn::MulAdd(Expand(rows + stride + j), weights, b);
      c = hn::MulAdd(Expand(rows + 2 * stride + j), weights, c);
      d = hn::MulAdd(Expand(rows + 3 * stride + j), weights, d);
    }
    margins[k] = hn::GetLane(hn::SumOfLanes(kFloats, a));
    margins[k + 1] = hn::GetLane(hn::SumOfLanes(kFloats, b));
    margins[k + 2] = hn::GetLane(hn::SumOfLanes(kFloats, c));
    margins[k + 3] = hn::GetLane(hn::SumOfLanes(kFloats, d));
  }
}

void CompressedSumKernel(const std::int16_t* rows, Index count, Index stride,
                         const float* coefficients, float* sum) {
  const std::int16_t* ahead = rows + (count + count / 2) * stride;
  for (Index k = 0; k < count; k += 4, rows += 4 * stride, ahead += 2 * stride) {
    const Floats a = hn::Set(kFloats, coefficients[k]), b = hn::Set(kFloats, coefficients[k + 1]);
    const Floats c = hn::Set(kFloats, coefficients[k + 2]),
                 d = hn::Set(kFloats, coefficients[k + 3]);
    for (Index j = 0; j < stride; j += FloatWidth()) {
      Fetch(ahead + 2 * j);
      Floats part = hn::MulAdd(a, Expand(rows + j), hn::LoadU(kFloats, sum + j));
      part = hn::MulAdd(b, Expand(rows + stride + j), part);
      part = hn::MulAdd(c, Expand(rows + 2 * stride + j), part);
      hn::StoreU(hn::MulAdd(d, Expand(rows + 3 * stride + j), part), kFloats, sum + j);
    }
  }
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(CompressKernel);
HWY_EXPORT(ExpandKernel);
HWY_EXPORT(CompressedMarginsKernel);
HWY_EXPORT(CompressedSumKernel);

CompressedRows::CompressedRows(const MatrixView& x, const Vector& column_sizes, Index outputs,
                               int threads)
    : rows_(x.rows()),
      columns_(x.columns()),
      stride_(2 * Padded((columns_ + 1) / 2)),
      column_sizes_(column_sizes),
      row_sizes_(rows_),
      sweep_(threads) {
  RequireMemory(2.0 * static_cast<double>(rows_ * stride_), "a compressed copy of the rows");
  values_ = Buffer<std::int16_t>(Padded(rows_) * stride_);
  if (outputs > 1) {
    panels_.emplace(columns_, outputs, threads, column_sizes);
    expanded_.assign(threads, Buffer<float>(panels_->panel_rows() * panels_->stride()));
  }
  // Each value is scaled, compared, and scaled again.
  CountOperations(3 * rows_ * columns_);
  Vector scales(columns_);
  for (Index j = 0; j < columns_; ++j) scales[j] = column_sizes[j] > 0 ? 1 / column_sizes[j] : 0;
  sweep_.ForEachShare(rows_, columns_, 0, [&](Index first, Index last, int) {
    // Columns are read several cache lines at a time; a row is best used at once.
    Matrix panel = Matrix::Dense(x.by_columns() ? 4 * kLine : 1, columns_);
    Buffer<float> scratch(stride_);
    std::vector<Index> some;
    for (; first < last; first += panel.rows()) {
      x.GatherDense(Part({.size = rows_}, first, std::min(panel.rows(), last - first), &some), {},
                    &panel);
      for (const Index i : some) {
        row_sizes_[i] = HWY_DYNAMIC_DISPATCH(CompressKernel)(panel.row(i - first), scales.data(),
                                                             columns_, stride_, scratch.data(),
                                                             values_.data() + i * stride_);
      }
    }
  });
}

void CompressedRows::Pass(const Vector* w, FunctionRef<const double*(const Turn&)> turn,
                          Vector* sum) {
  if (!panels_) return PassForOne(*w, turn, sum);
  const auto fill = [&](Index first, Index count, int thread) -> const float* {
    CountOperations(count * columns_);
    HWY_DYNAMIC_DISPATCH(ExpandKernel)
    (values_.data() + first * stride_, row_sizes_.data() + first, count, stride_,
     {expanded_[thread].data(), panels_->stride()});
    return expanded_[thread].data();
  };
  panels_->Pass(rows_, fill, w, turn, sum);
}

void CompressedRows::PassForOne(const Vector& w, FunctionRef<const double*(const Turn&)> turn,
                                Vector* sum) {
  CountOperations(4 * (rows_ + 2) * (columns_ + 1));
  // Single precision has a narrow range, so everything is taken relative to the largest weight.
  double unit = 1e-280;
  for (Index j = 0; j < columns_; ++j) unit = std::max(unit, std::abs(w[j]) * column_sizes_[j]);
  Buffer<float> weights(stride_);
  for (Index j = 0; j < columns_; ++j)
    weights[j] = static_cast<float>(w[j] * column_sizes_[j] * (1 / unit));
  // A block stays in the first-level cache, if four rows do.
  const Index block = std::clamp<Index>(8192 / stride_ / 4 * 4, 4, kMaxBlockRows);
  std::vector<Buffer<float>> sums(sweep_.threads());
  const int used =
      sweep_.ForEachShare(rows_, stride_ / 4, stride_, [&](Index first, Index last, int thread) {
        sums[thread] = Buffer<float>(stride_);
        Vector margins(block), scratch = margins;
        float narrow[kMaxBlockRows];
        for (; first < last; first += block) {
          const Index count = std::min(block, last - first), fours = (count + 3) / 4 * 4;
          const std::int16_t* rows = values_.data() + first * stride_;
          HWY_DYNAMIC_DISPATCH(CompressedMarginsKernel)
          (rows, fours, stride_, weights.data(), narrow);
          for (Index k = 0; k < count; ++k) margins[k] = narrow[k] * row_sizes_[first + k] * unit;
          const double* coefficients = turn({first, count, margins.data(), scratch.data(), thread});
          for (Index k = 0; k < fours; ++k) {
            const double scaled =
                k < count ? coefficients[k] * row_sizes_[first + k] * (1 / unit) : 0;
            // Subnormal numbers are slow, and as good as zero here.
            narrow[k] =
                std::abs(scaled) < 1e-30 ? 0 : static_cast<float>(std::clamp(scaled, -1e30, 1e30));
          }
          HWY_DYNAMIC_DISPATCH(CompressedSumKernel)
          (rows, fours, stride_, narrow, sums[thread].data());
        }
      });
  sum->EnsureSize(columns_);
  sum->Fill(0);
  for (int thread = 0; thread < used; ++thread) {
    for (Index j = 0; j < columns_; ++j) (*sum)[j] += sums[thread][j] * column_sizes_[j] * unit;
  }
}

}  // namespace finsum
#endif
