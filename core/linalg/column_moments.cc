#include "core/linalg/column_moments.h"

#include <cmath>

#include "core/linalg/sweep.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/column_moments.cc"
#include <hwy/foreach_target.h>
#include "core/linalg/simd-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace finsum::HWY_NAMESPACE {

// `sums` has four padded rows: the negated lows, the highs, and the first and second moments.
template <typename Value>
HWY_INLINE void AddDenseRows(const Matrix& x, const RowBlock& block, const double* weights,
                             double* sums) {
  const Index step = Padded(x.columns());
  for (Index k = 0; k < block.count; k += 4) {
    const Value* rows[4];
    double shares[4];
    for (Index q = 0; q < 4; ++q) {
      rows[q] = x.row_of<Value>(block[std::min(k + q, block.count - 1)]);
      shares[q] = k + q >= block.count ? 0 : weights ? weights[k + q] : 1;
    }
    const Value* ahead =
        x.row_of<Value>(block.list[std::min(block.first + k + 4, block.list.size - 1)]) +
        std::max<Index>(0, 128 * kLineOf<Value> - 4 * step);
    ForEachVector(0, x.width(), [&](Index j, auto at) FINSUM_BODY {
      for (Index q = 0; q < 4 * Width(); q += kLineOf<Value>) Fetch(ahead + 4 * j + q);
      Lanes low = hn::Neg(Get(sums + j)), high = Get(sums + step + j);
      Lanes first = Splat(0), second = first;
      for (Index q = 0; q < 4; ++q) {
        const Lanes value = at(rows[q] + j), weighted = hn::Mul(Splat(shares[q]), value);
        low = hn::Min(low, value);
        high = hn::Max(high, value);
        first = hn::Add(first, weighted);
        second = hn::MulAdd(weighted, value, second);
      }
      Put(hn::Neg(low), sums + j);
      Put(high, sums + step + j);
      AddTo(first, sums + 2 * step + j);
      AddTo(second, sums + 3 * step + j);
    });
  }
}

// The same four for one whole column of weights one, a padded row apart.
template <typename Value>
HWY_INLINE void AddDenseColumn(const Value* values, Index size, double* sums, Index step) {
  Lanes low = Splat(values[0]), high = low, first = Splat(0), second = first;
  Index i = 0;
  for (; i + 2 * Width() <= size; i += 2 * Width()) {
    const Lanes a = Get(values + i), b = Get(values + i + Width());
    low = hn::Min(low, hn::Min(a, b));
    high = hn::Max(high, hn::Max(a, b));
    first = hn::Add(first, hn::Add(a, b));
    second = hn::Add(second, hn::MulAdd(a, a, hn::Mul(b, b)));
  }
  sums[0] = -hn::GetLane(hn::MinOfLanes(kTag, low));
  sums[step] = hn::GetLane(hn::MaxOfLanes(kTag, high));
  sums[2 * step] = Total(first);
  sums[3 * step] = Total(second);
  for (; i < size; ++i) {
    const double value = values[i];
    sums[0] = std::max(sums[0], -value);
    sums[step] = std::max(sums[step], value);
    sums[2 * step] += value;
    sums[3 * step] += value * value;
  }
}

// The same with a weight for each row, which is negative for a row that is left out.
template <typename Value>
HWY_INLINE void AddWeightedColumn(const Value* values, const double* weights, Index size,
                                  double* sums, Index step) {
  const Lanes none = Splat(-HUGE_VAL);
  Lanes negated_low = none, high = none, first = Splat(0), second = first;
  ForEachVector(0, size, [&](Index i, auto at) FINSUM_BODY {
    const auto kept = hn::Gt(at.Keep(hn::Add(at(weights + i), Splat(1))), Splat(0));
    const Lanes value = hn::IfThenElseZero(kept, at(values + i)),
                weighted = hn::Mul(value, at(weights + i));
    negated_low = hn::Max(negated_low, hn::IfThenElse(kept, hn::Neg(value), none));
    high = hn::Max(high, hn::IfThenElse(kept, value, none));
    first = hn::Add(first, weighted);
    second = hn::MulAdd(weighted, value, second);
  });
  sums[0] = hn::GetLane(hn::MaxOfLanes(kTag, negated_low));
  sums[step] = hn::GetLane(hn::MaxOfLanes(kTag, high));
  sums[2 * step] = Total(first);
  sums[3 * step] = Total(second);
}

void AddDenseRowsKernel(const Matrix& x, const RowBlock& block, const double* weights,
                        double* sums) {
  x.single() ? AddDenseRows<float>(x, block, weights, sums)
             : AddDenseRows<double>(x, block, weights, sums);
}

// For the column that is stored as row j. Null weights are ones, as they must be if it is sparse.
void AddColumnKernel(const Matrix& x, Index j, const double* weights, double* sums, Index step) {
  const auto add = [&](const auto* values) FINSUM_BODY {
    weights ? AddWeightedColumn(values, weights, x.columns(), sums, step)
            : AddDenseColumn(values, x.length(j), sums, step);
  };
  const Index start = x.dense() ? j * x.stride() : x.offsets()[j];
  if (x.length(j) > 0) x.single() ? add(x.row_of<float>(0) + start) : add(x.values() + start);
  if (x.length(j) == x.columns()) return;
  sums[0] = std::max(sums[0], 0.0);
  sums[step] = std::max(sums[step], 0.0);
}

}  // namespace finsum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace finsum {

HWY_EXPORT(AddDenseRowsKernel);
HWY_EXPORT(AddColumnKernel);

namespace {

constexpr double kInfinite = std::numeric_limits<double>::infinity();

// For storage by columns: a weight for each stored row, which is −1 if it is outside the view.
std::vector<double> StoredWeights(const MatrixView& x, const Vector& weights) {
  const RowList places = x.places();
  std::vector<double> spread(x.stored().columns(), -1);
  for (Index i = 0; i < places.size; ++i) spread[places[i]] = weights.empty() ? 1 : weights[i];
  return spread;
}

// Calls visit(j, weight, value) for the stored values of the view's rows.
template <typename Visit>
void ForEachValue(const MatrixView& x, const Vector& weights, Visit&& visit) {
  const RowList places = x.places();
  if (!x.by_columns()) {
    for (Index i = 0; i < places.size; ++i) {
      const double weight = weights.empty() ? 1 : weights[i];
      x.stored().ForEachInRow(places[i], [&](Index j, double value) { visit(j, weight, value); });
    }
    return;
  }
  const std::vector<double> spread = StoredWeights(x, weights);
  for (Index j = 0; j < x.features(); ++j) {
    x.stored().ForEachInRow(j, [&](Index i, double value) {
      if (spread[i] >= 0) visit(j, spread[i], value);
    });
  }
}

// Rows as AddDenseRowsKernel has them.
Matrix EmptySums(Index columns) {
  Matrix sums = Matrix::Dense(4, columns);
  std::fill_n(sums.row(0), 2 * sums.stride(), -kInfinite);
  return sums;
}

Matrix SumEntries(const MatrixView& x, const Vector& weights) {
  // Side by side, so that a value touches one cache line.
  struct Entry {
    double low = kInfinite, high = -kInfinite, first = 0, second = 0;
    Index stored = 0;
  };
  std::vector<Entry> entries(x.features());
  ForEachValue(x, weights, [&](Index j, double weight, double value) {
    Entry& entry = entries[j];
    entry = {std::min(entry.low, value), std::max(entry.high, value), entry.first + weight * value,
             entry.second + weight * value * value, entry.stored + 1};
  });
  Matrix sums = EmptySums(x.features());
  for (Index j = 0; j < x.features(); ++j) {
    const Entry& entry = entries[j];
    const double zero = entry.stored < x.rows() ? 0 : -kInfinite;
    sums.row(0)[j] = std::max(-entry.low, zero);
    sums.row(1)[j] = std::max(entry.high, zero);
    sums.row(2)[j] = entry.first;
    sums.row(3)[j] = entry.second;
  }
  return sums;
}

Matrix SumColumns(const MatrixView& x, const Vector& weights, int threads) {
  const Matrix& stored = x.stored();
  const Sweep sweep(threads);
  const bool all_alike = !x.subset() && weights.empty();
  if (!(x.dense() || (x.by_columns() && all_alike)) || x.rows() == 0) return SumEntries(x, weights);
  std::vector<Matrix> parts(x.by_columns() ? 1 : threads, EmptySums(x.features()));
  Matrix& sums = parts[0];
  const Index step = sums.stride();
  if (x.by_columns()) {
    const std::vector<double> spread =
        all_alike ? std::vector<double>() : StoredWeights(x, weights);
    sweep.ForEachShare(x.features(), Sweep::RowCost(stored), 0, [&](Index first, Index last, int) {
      for (Index j = first; j < last; ++j) {
        HWY_DYNAMIC_DISPATCH(AddColumnKernel)
        (stored, j, spread.empty() ? nullptr : spread.data(), sums.row(0) + j, step);
      }
    });
    return std::move(sums);
  }
  sweep.ForEachBlock(stored, x.places(), [&](const RowBlock& block, int thread) {
    const double* own = weights.empty() ? nullptr : weights.data() + block.first;
    HWY_DYNAMIC_DISPATCH(AddDenseRowsKernel)(stored, block, own, parts[thread].row(0));
  });
  for (int thread = 1; thread < threads; ++thread) {
    const double* other = parts[thread].row(0);
    std::transform(other, other + 2 * step, sums.row(0), sums.row(0),
                   [](double a, double b) { return std::max(a, b); });
    AddScaled(1, other + 2 * step, sums.row(2), 2 * step);
  }
  return std::move(sums);
}

// Measures again, around the first pass's mean and in units of each column's magnitude.
void Refine(const MatrixView& x, const Vector& weights, double total, const Communicator& processes,
            ColumnMoments* moments) {
  const Index d = x.features();
  std::vector<double> units(d), centres(d), sums(3 * d);
  for (Index j = 0; j < d; ++j) {
    const double magnitude = moments->Magnitude(j), mean = moments->mean[j];
    units[j] =
        magnitude > 0 && std::isfinite(magnitude) ? std::ldexp(1.0, std::ilogb(magnitude)) : 1;
    centres[j] = std::isfinite(mean) ? mean / units[j] : 0;
  }
  ForEachValue(x, weights, [&](Index j, double weight, double value) {
    const double offset = value / units[j] - centres[j];
    sums[3 * j] += weight;
    sums[3 * j + 1] += weight * offset;
    sums[3 * j + 2] += weight * offset * offset;
  });
  processes.Sum(sums);
  for (Index j = 0; j < d; ++j) {
    const bool has_zeros = moments->low[j] <= 0 && moments->high[j] >= 0;
    const double zeros = has_zeros && !x.dense() ? std::max(0.0, total - sums[3 * j]) : 0;
    const double offset = (sums[3 * j + 1] - zeros * centres[j]) / total;
    const double square = (sums[3 * j + 2] + zeros * centres[j] * centres[j]) / total;
    moments->finite = moments->finite && std::isfinite(square);
    moments->mean[j] = (centres[j] + offset) * units[j];
    moments->deviation[j] = std::sqrt(std::max(0.0, square - offset * offset)) * units[j];
  }
}

}  // namespace

ColumnMoments MeasureColumns(const MatrixView& x, const Vector& weights, int threads,
                             const Communicator& processes) {
  const Index d = x.features();
  Matrix sums = SumColumns(x, weights, threads);
  processes.Max({sums.row(0), sums.row(2)});
  processes.Sum({sums.row(2), sums.row(4)});
  const double total = processes.SumOf(weights.empty() ? static_cast<double>(x.rows())
                                                       : Sum(weights.data(), weights.size()));
  ColumnMoments moments = {Vector(d), Vector(d), Vector(d), Vector(d)};
  // The variance as a difference of moments loses the square of mean over deviation, and squares
  // beyond these sizes leave the range of a double.
  constexpr double kLargestMeanRatio = 64, kLargest = 1e100;
  bool accurate = true;
  for (Index j = 0; j < d; ++j) {
    moments.low[j] = -sums.row(0)[j];
    moments.high[j] = sums.row(1)[j];
    const double size = moments.Magnitude(j), square = sums.row(3)[j] / total;
    const bool constant = moments.low[j] == moments.high[j] && std::isfinite(square);
    const double mean = moments.mean[j] = constant ? moments.low[j] : sums.row(2)[j] / total;
    moments.deviation[j] = constant ? 0 : std::sqrt(std::max(0.0, square - mean * mean));
    accurate =
        accurate && (constant || (size < kLargest && size > 1 / kLargest &&
                                  std::abs(mean) <= kLargestMeanRatio * moments.deviation[j]));
  }
  if (!accurate) Refine(x, weights, total, processes, &moments);
  return moments;
}

}  // namespace finsum
#endif
