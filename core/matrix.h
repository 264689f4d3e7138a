#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/memory.h"
#include "core/vector.h"

namespace finsum {

using Column = std::int32_t;

// The data matrix: padded dense rows, or compressed sparse rows with sorted columns.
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

  // Sets row `i`. Call it once for each row, in order.
  void FillRow(Index i, std::span<const Column> columns, std::span<const double> values);

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  bool dense() const { return offsets_.size() == 0; }
  // Values that a sweep over all rows reads, and their bytes.
  Index stored() const { return dense() ? rows_ * stride() : offsets_[rows_]; }
  Index bytes() const { return dense() ? 8 * stored() : 12 * stored() + 8 * rows_; }

  Index stride() const { return Padded(columns_); }
  double* row(Index i) { return values_.data() + i * stride(); }
  const double* row(Index i) const { return values_.data() + i * stride(); }

  const Index* offsets() const { return offsets_.data(); }
  const Column* indices() const { return indices_.data(); }
  const double* values() const { return values_.data(); }

  // Calls visit(column, value) for the stored entries of row `i`, by rising column.
  template <typename Visit>
  void ForEachInRow(Index i, Visit&& visit) const {
    if (dense()) {
      for (Index j = 0; j < columns_; ++j) visit(j, row(i)[j]);
    } else {
      for (Index k = offsets_[i]; k < offsets_[i + 1]; ++k) visit(Index{indices_[k]}, values_[k]);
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
  // `columns` must rise.
  Matrix SelectColumns(std::span<const Index> columns) const;
  // Column k of the result is scales[k] times row rows[k]. Empty `rows` means all of them.
  Matrix Transposed(std::span<const Index> rows, std::span<const double> scales) const;
  void ScaleRow(Index i, double factor);
  void AppendColumnOfOnes();

 private:
  Index rows_ = 0;
  Index columns_ = 0;
  Buffer<double> values_;
  Buffer<Column> indices_;
  Buffer<Index> offsets_;
};

}  // namespace finsum
