#include "core/linalg/panel_sweep.h"

#include <cmath>

namespace finsum {
namespace {

// Across the outputs, a part of the last vector is wasted. Along the rows, each margin ends with a
// sum over a vector, which takes as long as this many products, and the tiles are a little slower.
template <typename Real>
bool FasterAcross(Index columns, Index outputs) {
  constexpr Index kSumOfLanes = 6;
  const Index along = outputs * (2 * PaddedFor<Real>(columns) + kSumOfLanes * kLineOf<Real>);
  return 2 * columns * PaddedFor<Real>(outputs) < along + along / 8;
}

// Whole tiles of either kernel. Across the outputs the weights are many, and each panel reads them
// all; along the rows a panel is read several times, and should stay in the cache.
Index PanelRows(Index row_bytes, bool across) {
  constexpr Index kTile = 12, kMostRows = 96, kCachedBytes = 1 << 17;
  return across ? kMostRows
                : std::clamp(kCachedBytes / row_bytes / kTile * kTile, kTile, kMostRows);
}

// Subnormal numbers are slow, and as good as zero here.
template <typename Real>
Real Narrowed(double value) {
  if constexpr (std::is_same_v<Real, double>) return value;
  constexpr float kLeast = 1e-25F, kLargest = 1e25F;
  const float narrow = std::min(std::max(static_cast<float>(value), -kLargest), kLargest);
  return (narrow + kLeast) - kLeast;
}

}  // namespace

template <typename Real>
PanelSweep<Real>::PanelSweep(Index columns, Index outputs, int threads, Vector sizes)
    : columns_(columns),
      outputs_(outputs),
      line_(PaddedFor<Real>(outputs)),
      // An odd number of lines, so that the rows do not compete for places in the cache.
      stride_(PaddedFor<Real>(columns) | kLineOf<Real>),
      across_(FasterAcross<Real>(columns, outputs)),
      panel_rows_(PanelRows(stride_ * Index{sizeof(Real)}, across_)),
      column_step_(across_ ? line_ : 1),
      output_step_(across_ ? 1 : stride_),
      sizes_(std::move(sizes)),
      weights_(across_ ? columns * line_ : outputs * stride_),
      sweep_(threads),
      states_(threads) {}

template <typename Real>
double PanelSweep<Real>::Lower(const Vector& w) {
  const auto used = std::find_if(w.begin(), w.end(), [](double value) { return value != 0; });
  first_used_ = (used - w.begin()) / outputs_ / kLineOf<Real> * kLineOf<Real>;
  // Single precision has a narrow range, so there everything is relative to the largest weight.
  double unit = 0;
  for (Index j = 0; std::is_same_v<Real, float> && j < columns_; ++j) {
    const double* own = w.data() + j * outputs_;
    unit = std::max(unit, size(j) * std::sqrt(Dot(own, own, outputs_)));
  }
  if (unit == 0) unit = 1;
  for (Index j = 0; j < columns_; ++j) {
    const double scale = size(j) / unit;
    for (Index c = 0; c < outputs_; ++c)
      weights_[j * column_step_ + c * output_step_] = Narrowed<Real>(scale * w[j * outputs_ + c]);
  }
  return unit;
}

template <typename Real>
void PanelSweep<Real>::Raise(int threads, double unit, Vector* sum) const {
  sum->EnsureSize(columns_ * outputs_);
  for (Index j = 0; j < columns_; ++j) {
    double* to = sum->data() + j * outputs_;
    const double scale = size(j) * unit;
    std::fill_n(to, outputs_, 0.0);
    for (const ThreadState& state : std::span(states_).first(threads)) {
      const Real* from = state.sum.data() + j * column_step_;
      for (Index c = 0; c < outputs_; ++c) to[c] += scale * from[c * output_step_];
    }
  }
}

template <typename Real>
void PanelSweep<Real>::FindMargins(const Real* panel, Index count, double unit,
                                   ThreadState* state) const {
  const ProductShape shape = {count, outputs_, columns_ - first_used_};
  const Grid<const Real> rows = {panel + first_used_, stride_};
  const Real* weights = weights_.data() + first_used_ * column_step_;
  const Grid<Real> found = {state->by_row.data(), line_};
  if (across_) {
    std::fill_n(found.values, count * line_, Real{0});
    AddProduct(shape, rows, {weights, line_}, found);
  } else {
    RowProducts(shape, rows, {weights, stride_}, found);
  }
  for (Index k = 0; k < count; ++k) {
    std::transform(found.row(k), found.row(k) + outputs_, state->margins.data() + k * outputs_,
                   [unit](Real margin) { return unit * margin; });
  }
}

template <typename Real>
void PanelSweep<Real>::Accumulate(const Real* panel, Index count, const double* coefficients,
                                  double unit, ThreadState* state) const {
  Real* lines = state->by_row.data();
  for (Index k = 0; k < count; ++k, coefficients += outputs_) {
    std::transform(coefficients, coefficients + outputs_, lines + k * line_,
                   [scale = 1 / unit](double value) { return Narrowed<Real>(scale * value); });
  }
  if (across_) {
    AddProduct({columns_, outputs_, count}, {panel, 1, stride_}, {lines, line_},
               Grid<Real>{state->sum.data(), line_});
  } else {
    AddProduct({outputs_, columns_, count}, {lines, 1, line_}, {panel, stride_},
               Grid<Real>{state->sum.data(), stride_});
  }
}

template <typename Real>
void PanelSweep<Real>::Pass(Index rows, Fill fill, const Vector* w,
                            FunctionRef<const double*(const Turn&)> turn, Vector* sum) {
  const double unit = w ? Lower(*w) : 1;
  const auto walk = [&](Index first, Index last, int thread) {
    ThreadState& state = states_[thread];
    if (state.sum.size() == 0) {
      state = {Buffer<Real>(panel_rows_ * line_), Buffer<Real>(weights_.size()),
               Vector(panel_rows_ * outputs_), Vector(panel_rows_ * outputs_)};
    } else if (sum != nullptr) {
      std::fill_n(state.sum.data(), state.sum.size(), Real{0});
    }
    for (; first < last; first += panel_rows_) {
      const Index count = std::min(panel_rows_, last - first);
      const Real* panel = fill(first, count, thread);
      if (w != nullptr) FindMargins(panel, count, unit, &state);
      const double* coefficients =
          turn({first, count, state.margins.data(), state.scratch.data(), thread});
      if (sum != nullptr) Accumulate(panel, count, coefficients, unit, &state);
      CheckInterrupt();
    }
  };
  const int used = sweep_.ForEachShare(rows, columns_ + weights_.size() / kLineOf<Real> + line_,
                                       weights_.size(), walk);
  if (sum != nullptr) Raise(used, unit, sum);
}

template class PanelSweep<float>;
template class PanelSweep<double>;

}  // namespace finsum
