#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/mapping.h"
#include "core/base/memory.h"
#include "core/linalg/vector.h"

namespace finsum {

using Column = std::int32_t;

// Dense rows, or compressed sparse rows with sorted columns. Dense rows that it owns are padded.
// One that borrows the caller's memory must not be changed.
class Matrix {
 public:
  Matrix() = default;
  // All zeros.
  static Matrix Dense(Index rows, Index columns);
  // Room for `nonzeros` entries, which FillRow supplies.
  static Matrix Sparse(Index rows, Index columns, Index nonzeros);
  // Whichever of the two is faster at this density.
  static Matrix ForDensity(Index rows, Index columns, Index nonzeros);
  static bool PrefersDense(Index rows, Index columns, Index nonzeros);

  // Over memory that outlives the matrix and its copies. Dense rows start `stride` values apart.
  static Matrix BorrowDense(const double* values, Index rows, Index columns, Index stride);
  static Matrix BorrowDense(const float* values, Index rows, Index columns, Index stride);
  // Position is Column or Index, and Value is double or float. Both arrays start at the entry that
  // the first offset stands for.
  template <typename Position, typename Value>
  static Matrix BorrowSparse(std::span<const Index> offsets, const Position* indices,
                             const Value* values, Index columns) {
    Matrix matrix = BorrowDense(values, std::ssize(offsets) - 1, columns, Padded(columns));
    const Index first = offsets.front();
    if constexpr (std::is_same_v<Position, Column>) {
      matrix.indices_ = Buffer<Column>::Borrow(indices, offsets.back() - first);
    } else {
      matrix.wide_indices_ = Buffer<Index>::Borrow(indices, offsets.back() - first);
    }
    // Copied, so that the caller's may be of any width.
    matrix.offsets_ = Buffer<Index>(std::ssize(offsets));
    for (Index i = 0; i <= matrix.rows_; ++i) matrix.offsets_[i] = offsets[i] - first;
    return matrix;
  }
  // For one that borrows from a file, which it then keeps mapped. With `padded`, dense rows are
  // aligned and filled up with zeros, as those that a matrix owns are.
  void Keep(std::shared_ptr<const Mapping> mapping, bool padded = false);

  // Sets row `i`. Call it once for each row, in order.
  void FillRow(Index i, std::span<const Column> columns, std::span<const double> values);

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  bool dense() const { return offsets_.size() == 0; }
  bool borrowed() const { return values_.borrowed() || single(); }
  // Whether its values are laid out as those of a matrix that owns them.
  bool native() const { return !borrowed() || mapped_natively_; }
  // Null unless it borrows from a file.
  const Mapping* mapping() const { return mapping_.get(); }
  // Whether they do not fit in memory beside a copy, and so are best read in order and seldom.
  bool streamed() const { return streamed_; }
  // Throws InputError if that file has been cut or changed, so that what was read means nothing.
  void RequireIntact() const {
    if (mapping_) mapping_->RequireIntact();
  }
  // Whether it borrows values in single precision. They are read through row_of<float>,
  // WithEntries or ForEachInRow, and all arithmetic on them is in double precision.
  bool single() const { return singles_ != nullptr; }
  // Values that a sweep over all rows reads, and their bytes.
  Index stored() const { return dense() ? rows_ * stride() : offsets_[rows_]; }
  Index bytes() const {
    return (single() ? 4 : 8) * stored() + (dense() ? 0 : 4 * stored() + 8 * rows_);
  }

  Index stride() const { return stride_; }
  // The values of a dense row that a kernel may read: the columns, and any zeros that pad them.
  Index width() const { return native() ? stride_ : columns_; }
  double* row(Index i) { return values_.data() + i * stride(); }
  const double* row(Index i) const { return values_.data() + i * stride(); }
  template <typename Value>
  const Value* row_of(Index i) const {
    if constexpr (std::is_same_v<Value, float>) {
      return singles_ + i * stride();
    } else {
      return row(i);
    }
  }

  const Index* offsets() const { return offsets_.data(); }
  const Column* indices() const { return indices_.data(); }
  // Not null in place of indices() if the caller's are 64 bits wide.
  const Index* wide_indices() const { return wide_indices_.data(); }
  const double* values() const { return values_.data(); }
  Index length(Index i) const { return dense() ? columns_ : offsets_[i + 1] - offsets_[i]; }

  // Returns visit(indices, values) for a sparse matrix, with each array in its own type.
  template <typename Visit>
  [[gnu::always_inline]] auto WithEntries(Visit&& visit) const {
    if (single())
      return wide_indices() ? visit(wide_indices(), singles_) : visit(indices(), singles_);
    return wide_indices() ? visit(wide_indices(), values()) : visit(indices(), values());
  }

  // Calls visit(column, value) for the stored entries of row `i`, by rising column.
  template <typename Visit>
  void ForEachInRow(Index i, Visit&& visit) const {
    if (!dense() && (single() || wide_indices() != nullptr)) {
      for (Index k = offsets_[i]; k < offsets_[i + 1]; ++k)
        visit(wide_indices() ? wide_indices_[k] : indices_[k], single() ? singles_[k] : values_[k]);
    } else if (!dense()) {
      for (Index k = offsets_[i]; k < offsets_[i + 1]; ++k) visit(Index{indices_[k]}, values_[k]);
    } else if (single()) {
      for (Index j = 0; j < columns_; ++j) visit(j, double{row_of<float>(i)[j]});
    } else {
      for (Index j = 0; j < columns_; ++j) visit(j, row(i)[j]);
    }
  }

  // Replaces each stored value by change(column, value).
  template <typename Change>
  void Transform(Change&& change) {
    if (dense()) {
      for (Index i = 0; i < rows_; ++i) {
        double* values = row(i);
        for (Index j = 0; j < columns_; ++j) values[j] = change(j, values[j]);
      }
    } else {
      for (Index k = 0; k < stored(); ++k) values_[k] = change(Index{indices_[k]}, values_[k]);
    }
  }

  Matrix ToDense() const;
  Matrix ToSparse() const;
  Matrix SelectRows(std::span<const Index> rows) const;
  // Column k of the result is scales[k] times row rows[k]. Empty `rows` means all of them.
  Matrix Transposed(std::span<const Index> rows, std::span<const double> scales) const;
  void ScaleRow(Index i, double factor);
  void AppendColumnOfOnes();

 private:
  friend class MatrixView;

  Index rows_ = 0;
  Index columns_ = 0;
  Index stride_ = 0;
  Buffer<double> values_;
  const float* singles_ = nullptr;
  Buffer<Column> indices_;
  Buffer<Index> wide_indices_;
  Buffer<Index> offsets_;
  std::shared_ptr<const Mapping> mapping_;
  bool mapped_natively_ = false;
  bool streamed_ = false;
};

}  // namespace finsum
