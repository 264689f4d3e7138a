#pragma once

#include "core/linalg/vector.h"

namespace finsum {

// Matrix products for passes with many outputs. BLAS would first copy both sides into layouts of
// its own, which takes as long as a product with ten outputs.

// Entry (i, j) is at values[i·stride + j·step].
template <typename Real>
struct Grid {
  Real* values;
  Index stride;
  Index step = 1;

  Real* row(Index i) const { return values + i * stride; }
};

// The result has `rows` × `columns` entries, and each is a sum of `terms`.
struct ProductShape {
  Index rows, columns, terms;
};

// out += A·B. B and `out` have a step of 1, and their rows are read and written in whole lines.
void AddProduct(ProductShape shape, Grid<const double> a, Grid<const double> b, Grid<double> out);
void AddProduct(ProductShape shape, Grid<const float> a, Grid<const float> b, Grid<float> out);
// out = A·Bᵀ. All have a step of 1, and the rows of A and B are padded with zeros to whole lines.
void RowProducts(ProductShape shape, Grid<const double> a, Grid<const double> b, Grid<double> out);
void RowProducts(ProductShape shape, Grid<const float> a, Grid<const float> b, Grid<float> out);

}  // namespace finsum
