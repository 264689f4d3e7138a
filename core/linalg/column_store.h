#pragma once

#include <deque>

#include "core/linalg/view_sweep.h"

namespace finsum {

// A view's column without its factor and shift. The column of ones has no values.
struct StoredColumn {
  const double* values = nullptr;
  // Null if it is dense.
  const Column* rows = nullptr;
  Index size = 0;

  // Σ value·v[row], and v[row] += scale·weights[row]·value. Null weights are ones.
  double Dot(const double* v) const;
  void AddTo(double scale, const double* weights, double* v) const;
  // Σ weight·value and Σ weight·value².
  std::pair<double, double> Moments(const double* weights) const;
};

// The columns of a view that have been asked for. They are borrowed if the view is stored by
// columns, and otherwise gathered once.
class ColumnStore {
 public:
  explicit ColumnStore(ViewSweep& sweep);

  void Load(std::span<const Index> columns);
  // What loading one more column costs, in values of a full pass. The second part is paid once.
  double LoadCost() const;
  double LoadOverhead() const;
  // Whether the copies would stay small beside the matrix, with this many more columns.
  bool HasRoomFor(Index more) const;
  // A loaded column's place in the order of loading; −1 for any other.
  Index slot(Index column) const { return slots_[column]; }
  Index loaded() const { return std::ssize(columns_); }
  const StoredColumn& operator[](Index slot) const { return columns_[slot]; }

  // StoredColumn's Dot and AddTo for many loaded columns. Of dense ones, they may take only the
  // rows from `first` to first + count − 1.
  void Dots(std::span<const Index> columns, Index first, Index count, const double* v,
            double* out) const;
  void AddTo(std::span<const Index> columns, const double* scales, const double* weights,
             Index first, Index count, double* v) const;

  // out.row(a)[b] = Σ weight·(column of slots[a])·(column of slots[b]), for b ≤ a and a ≥ first.
  void Gram(std::span<const Index> slots, Index first, const double* weights, Matrix* out) const;

 private:
  bool borrows() const;
  void Add(Index column, StoredColumn stored);
  void GatherDense(std::span<const Index> columns);
  void GatherSparse(std::span<const Index> columns);
  void SparseGram(std::span<const Index> slots, Index first, const double* weights,
                  Matrix* out) const;

  ViewSweep& sweep_;
  const MatrixView& x_;
  std::vector<Column> slots_;
  std::vector<StoredColumn> columns_;
  std::deque<Matrix> gathered_;
  std::deque<Buffer<double>> values_;
  std::deque<Buffer<Column>> rows_;
  int scans_ = 0;
};

}  // namespace finsum
