#pragma once

#include "core/base/random.h"
#include "core/linalg/matrix_view.h"

namespace finsum {

// A fixed sample of the rows that is likely to span some columns, and whose Gram matrix costs a few
// passes at most. It has one row of each run of this many; 1 if no such sample would save time.
inline Index SampleStride(const MatrixView& x, Index columns) {
  // With three rows for each column, a Gaussian sample's Gram matrix has a condition number of 14.
  constexpr Index kRowsPerColumn = 3, kLargestStride = 32, kLeastColumns = 2 * kLine;
  if (!x.dense() || columns <= kLeastColumns) return 1;
  return std::clamp<Index>(x.rows() / (kRowsPerColumn * columns), 1, kLargestStride);
}

// Each row's place in its run is scrambled, so that no period in the data can hide from it.
inline std::vector<Index> SampleOfRows(const MatrixView& x, Index columns) {
  const Index stride = SampleStride(x, columns);
  std::vector<Index> rows(x.rows() / stride);
  for (Index k = 0; k < std::ssize(rows); ++k)
    rows[k] = k * stride + static_cast<Index>(Mix(k) % stride);
  return rows;
}

}  // namespace finsum
