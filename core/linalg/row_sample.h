#pragma once

#include "core/base/random.h"
#include "core/linalg/matrix_view.h"

namespace finsum {

// A fixed sample of the rows that is likely to span some columns, and whose Gram matrix costs a few
// passes at most. It has one row of each run of this many; 1 if no such sample would save time.
inline Index SampleStride(const MatrixView& x, Index columns) {
  // With half as many rows again as columns, a Gaussian sample's Gram matrix has a condition number
  // of 100. Sparse columns need many values on average for the rarest to have any.
  constexpr double kRowsPerColumn = 1.5, kSpareRows = 100, kValuesPerSparseColumn = 500;
  constexpr Index kLargestStride = 32;
  double stride =
      static_cast<double>(x.rows()) / (kRowsPerColumn * static_cast<double>(columns) + kSpareRows);
  if (!x.dense())
    stride =
        std::min(stride, x.values() / (kValuesPerSparseColumn * static_cast<double>(x.columns())));
  return std::clamp<Index>(static_cast<Index>(stride), 1, kLargestStride);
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
