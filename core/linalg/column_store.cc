#include "core/linalg/column_store.h"

#include <cmath>
#include <numeric>

#include "core/base/arithmetic.h"
#include "core/linalg/column_kernels.h"

namespace finsum {
namespace {

// Dense columns go to the kernels this many at a time.
constexpr Index kRun = 64;

// Copies the rows first … last − 1 of some dense columns, each to a row of `out`.
template <typename Value>
void CopyRun(const MatrixView& view, std::span<const Index> columns, Index first, Index last,
             Matrix* out) {
  const Matrix& x = view.stored();
  const RowList places = view.places();
  const Index count = std::ssize(columns);
  for (Index c = 0; view.by_columns() && c < count; ++c) {
    for (Index i = first; i < last; ++i) out->row(c)[i] = x.row_of<Value>(columns[c])[places[i]];
  }
  // Eight rows at a time, so that each line of the result is written whole.
  for (; !view.by_columns() && first < last; first += kLine) {
    const Value* from[kLine];
    for (Index k = 0; k < kLine; ++k)
      from[k] = x.row_of<Value>(places[std::min(first + k, last - 1)]);
    const Index size = std::min(kLine, last - first);
    for (Index c = 0; c < count; ++c) {
      double* to = out->row(c) + first;
      const Index j = columns[c];
      for (Index k = 0; k < kLine; ++k) to[k] = k < size ? from[k][j] : 0;
    }
  }
}

}  // namespace

ColumnStore::ColumnStore(ViewSweep& sweep)
    : sweep_(sweep), x_(sweep.x()), slots_(x_.columns(), -1) {
  if (x_.has_ones()) Add(x_.features(), {});
}

bool ColumnStore::borrows() const {
  return x_.by_columns() && !x_.subset() && x_.stored().wide_indices() == nullptr &&
         !x_.stored().single();
}

double ColumnStore::LoadCost() const {
  if (borrows()) return 0;
  const double mean = x_.values() / static_cast<double>(x_.columns());
  // Out of dense rows, each value takes a cache line of its own, from a place that is hard to
  // foresee.
  return mean * (x_.dense() && !x_.by_columns() ? 2 * kLine : 2);
}

bool ColumnStore::HasRoomFor(Index more) const {
  // Smaller copies matter to no one.
  constexpr double kShare = 0.125, kLeastBytes = 16e6;
  const double bytes = sizeof(double) * static_cast<double>((loaded() + more) * x_.rows());
  return borrows() || !x_.dense() || more == 0 ||
         bytes <= std::max(kLeastBytes, kShare * static_cast<double>(x_.stored().bytes()));
}

double ColumnStore::LoadOverhead() const { return x_.dense() || x_.by_columns() ? 0 : x_.values(); }

void ColumnStore::Add(Index column, StoredColumn stored) {
  slots_[column] = static_cast<Column>(columns_.size());
  columns_.push_back(stored);
}

void ColumnStore::Load(std::span<const Index> columns) {
  std::vector<Index> missing;
  std::copy_if(columns.begin(), columns.end(), std::back_inserter(missing),
               [&](Index j) { return slots_[j] < 0; });
  if (missing.empty()) return;
  const Matrix& x = x_.stored();
  if (borrows()) {
    for (const Index j : missing) {
      if (x.dense()) {
        Add(j, {x.row(j), nullptr, x.columns()});
      } else {
        const Index begin = x.offsets()[j];
        Add(j, {x.values() + begin, x.indices() + begin, x.offsets()[j + 1] - begin});
      }
    }
    return;
  }
  // Each search of sparse rows reads them all. This many cost what a whole transposition does.
  constexpr int kMostScans = 5;
  if (LoadOverhead() > 0 && ++scans_ > kMostScans) {
    missing.clear();
    for (Index j = 0; j < x_.features(); ++j) {
      if (slots_[j] < 0) missing.push_back(j);
    }
  }
  std::sort(missing.begin(), missing.end());
  x.dense() ? GatherDense(missing) : GatherSparse(missing);
}

void ColumnStore::GatherDense(std::span<const Index> columns) {
  const RowList places = x_.places();
  const Index count = std::ssize(columns);
  Matrix& out = gathered_.emplace_back(Matrix::Dense(count, places.size));
  sweep_.sweep().ForEachShare(places.size, kLine * count, 0, [&](Index first, Index last, int) {
    x_.stored().single() ? CopyRun<float>(x_, columns, first, last, &out)
                         : CopyRun<double>(x_, columns, first, last, &out);
  });
  for (Index c = 0; c < count; ++c) Add(columns[c], {out.row(c), nullptr, places.size});
}

void ColumnStore::GatherSparse(std::span<const Index> columns) {
  const Matrix& x = x_.stored();
  const RowList places = x_.places();
  const Index count = std::ssize(columns);
  // Maps what the storage's indices name to a chosen column or to a row of the view.
  std::vector<Column> chosen(x.columns(), -1);
  for (Index k = 0; k < (x_.by_columns() ? places.size : count); ++k)
    chosen[x_.by_columns() ? places[k] : columns[k]] = static_cast<Column>(k);
  const auto for_each_entry = [&](auto&& visit) {
    for (Index c = 0; x_.by_columns() && c < count; ++c) {
      x.ForEachInRow(columns[c], [&](Index i, double value) {
        if (chosen[i] >= 0) visit(c, chosen[i], value);
      });
    }
    for (Index i = 0; !x_.by_columns() && i < places.size; ++i) {
      x.ForEachInRow(places[i], [&](Index j, double value) {
        if (chosen[j] >= 0) visit(chosen[j], i, value);
      });
    }
  };
  std::vector<Index> next(count + 1);
  for_each_entry([&](Index c, Index, double) { ++next[c + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  RequireMemory(12.0 * static_cast<double>(next.back()), "the columns of the working set");
  // One more, so that even empty columns have rows to point at.
  double* values = values_.emplace_back(next.back() + 1).data();
  Column* rows = rows_.emplace_back(next.back() + 1).data();
  for (Index c = 0; c < count; ++c)
    Add(columns[c], {values + next[c], rows + next[c], next[c + 1] - next[c]});
  for_each_entry([&](Index c, Index i, double value) {
    rows[next[c]] = static_cast<Column>(i);
    values[next[c]++] = value;
  });
}

void ColumnStore::SparseGram(std::span<const Index> slots, Index first, const double* weights,
                             Matrix* out) const {
  // By rows, only the pairs of values that meet are multiplied.
  // Rows in which no new column has a value are left out.
  std::vector<char> wanted(x_.rows(), first == 0 ? 1 : 0);
  for (const Index slot : slots.subspan(first == 0 ? slots.size() : first)) {
    for (Index p = 0; p < columns_[slot].size; ++p) wanted[columns_[slot].rows[p]] = 1;
  }
  std::vector<Index> starts(x_.rows() + 1);
  std::vector<Column> kept(x_.rows());
  for (const Index slot : slots) {
    const Column* rows = columns_[slot].rows;
    for (Index p = 0, size = columns_[slot].size; p < size; ++p)
      starts[rows[p] + 1] += wanted[rows[p]];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Index> ends = starts;
  Index operations = 0;
  Buffer<Column> places(starts.back());
  Buffer<double> values(starts.back());
  for (Index a = 0; a < std::ssize(slots); ++a) {
    const StoredColumn& column = columns_[slots[a]];
    Index count = 0;
    for (Index p = 0; p < column.size; ++p) {
      kept[count] = static_cast<Column>(p);
      count += wanted[column.rows[p]];
    }
    double* row = out->row(a);
    for (const Index p : std::span(kept).first(count)) {
      const Index i = column.rows[p];
      places[ends[i]] = static_cast<Column>(a);
      values[ends[i]++] = column.values[p];
      if (a < first) continue;
      const double scale = column.values[p] * (weights ? weights[i] : 1);
      for (Index q = starts[i]; q < ends[i]; ++q) row[places[q]] += scale * values[q];
      operations += 2 * (ends[i] - starts[i]) + 1;
    }
  }
  CountOperations(operations);
}

void ColumnStore::Dots(std::span<const Index> columns, Index first, Index count, const double* v,
                       double* out) const {
  const double* arrays[kRun];
  for (Index k = 0; k < std::ssize(columns);) {
    Index run = 0;
    for (; x_.dense() && run < kRun && k + run < std::ssize(columns); ++run) {
      if ((arrays[run] = columns_[slots_[columns[k + run]]].values) == nullptr) break;
    }
    if (run > 1) {
      DotArrays({arrays, arrays + run}, first, count, v, out + k);
    } else if (run == 1) {
      out[k] = Dot(arrays[0] + first, v + first, count);
    } else {
      out[k] = columns_[slots_[columns[k]]].Dot(v);
    }
    k += std::max<Index>(run, 1);
  }
}

void ColumnStore::AddTo(std::span<const Index> columns, const double* scales, const double* weights,
                        Index first, Index count, double* v) const {
  const double* arrays[kRun];
  double own[kRun];
  Index run = 0;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const StoredColumn& column = columns_[slots_[columns[k]]];
    if (column.size > 0 && !x_.dense()) column.AddTo(scales[k], weights, v);
    if (column.size > 0 && x_.dense()) {
      arrays[run] = column.values;
      own[run++] = scales[k];
    }
    if (run == kRun || (run > 0 && k + 1 == columns.size()))
      AddArrays({arrays, arrays + std::exchange(run, 0)}, own, first, count, weights, v);
  }
}

void ColumnStore::Gram(std::span<const Index> slots, Index first, const double* weights,
                       Matrix* out) const {
  const Index size = std::ssize(slots), rows = x_.rows();
  for (Index a = first; a < size; ++a) std::fill_n(out->row(a), size, 0.0);
  if (!x_.dense()) return SparseGram(slots, first, weights, out);
  const bool has_ones = x_.has_ones() && std::count(slots.begin(), slots.end(), 0) > 0;
  const Vector zeros(has_ones ? rows : 0);
  std::vector<const double*> all(size);
  for (Index a = 0; a < size; ++a)
    all[a] = columns_[slots[a]].values ? columns_[slots[a]].values : zeros.data();
  // Each thread takes an equal area of the triangle's new rows.
  const auto row_at = [&](Index share) {
    return static_cast<Index>(
        std::sqrt(first * first + share * (size * size - first * first) / (size - first)));
  };
  sweep_.sweep().ForEachShare(size - first, rows * size / kLine, 0, [&](Index from, Index to, int) {
    const Index top = row_at(from), bottom = row_at(to);
    AddCrossProducts(std::span(all).subspan(top, bottom - top), std::span(all).first(bottom), top,
                     rows, weights, out->row(top), out->stride());
  });
}

}  // namespace finsum
