#pragma once

#include <memory>

#include "core/linalg/row_block.h"

namespace finsum {

// The rows that a solver sees, over storage that is shared and never changed. Entry (i, j) is
// factor[j]·x(i, j) − shift[j], and a column of ones may follow. None of this is stored, so
// sparse data stays sparse. Copies are cheap.
class MatrixView {
 public:
  MatrixView() = default;
  // With `by_columns`, the stored rows are the view's columns.
  explicit MatrixView(std::shared_ptr<const Matrix> stored, bool by_columns = false);
  explicit MatrixView(Matrix stored) : MatrixView(std::make_shared<Matrix>(std::move(stored))) {}

  // `rows` must rise.
  MatrixView Subset(std::span<const Index> rows) const;
  // Either may be empty. They replace any earlier ones.
  MatrixView Transformed(Vector factors, Vector shifts) const;
  MatrixView WithOnes(bool ones = true) const;
  // The same entries, stored by rows. It is a copy only if they were stored by columns.
  MatrixView ByRows() const;

  Index rows() const;
  Index features() const { return by_columns_ ? stored_->rows() : stored_->columns(); }
  Index columns() const { return features() + (ones_ ? 1 : 0); }
  bool dense() const { return stored_->dense(); }
  // The values that a pass reads.
  double values() const;

  const Matrix& stored() const { return *stored_; }
  bool by_columns() const { return by_columns_; }
  bool has_ones() const { return ones_; }
  bool subset() const { return subset_ != nullptr; }
  bool scaled() const { return factors_ != nullptr; }
  bool shifted() const { return shifts_ != nullptr; }
  const Vector& factors() const { return *factors_; }
  const Vector& shifts() const { return *shifts_; }
  // The column of ones has no stored values, and a shift of −1.
  double factor(Index j) const { return scaled() && j < features() ? (*factors_)[j] : 1; }
  double shift(Index j) const { return j == features() ? -1 : shifted() ? (*shifts_)[j] : 0; }
  // Where the view's rows are in the storage.
  RowList places() const { return {subset() ? subset_->data() : nullptr, rows()}; }
  // Whether the storage is the view itself, in the padded form that the row steps need.
  bool plain() const {
    return !by_columns_ && !subset() && !scaled() && !shifted() && !ones_ && stored_->native();
  }

  // The listed rows, stored as the view shows them: dense if it is dense or shifted. `columns`
  // must rise, and is all of them if empty. Sparse data must be stored by rows.
  Matrix Gather(RowList rows, std::span<const Index> columns = {}) const;
  // The same into a dense matrix that is large enough, whose other rows are left as they are.
  void GatherDense(RowList rows, std::span<const Index> columns, Matrix* out) const;
  // All of it, from any storage.
  Matrix Explicit() const;
  // Without the shifts, for sparse rows that are to stay so.
  MatrixView Unshifted() const;

 private:
  Matrix GatherSparse(RowList rows, std::span<const Index> columns) const;

  std::shared_ptr<const Matrix> stored_;
  std::shared_ptr<const std::vector<Index>> subset_;
  std::shared_ptr<const Vector> factors_;
  std::shared_ptr<const Vector> shifts_;
  bool by_columns_ = false;
  bool ones_ = false;
};

}  // namespace finsum
