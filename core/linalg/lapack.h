#pragma once

#include <vector>

#include "core/linalg/matrix.h"

namespace finsum {

// Overwrites the lower triangle of a square, stored by columns without padding, with its Cholesky
// factor. False if it is not positive definite. It can be interrupted.
bool FactorizeInPlace(double* square, Index size);

// B ← B·U⁻¹, and B ← (UᵀU)⁻¹·B for `count` vectors side by side. U is the upper triangle of the
// leading square of this size.
void DivideByTriangle(const Matrix& upper, Index size, Matrix* b);
void SolveWithTriangle(const Matrix& upper, Index size, Index count, double* b);

// The upper triangle R with RᵀR = AᵀA, by Householder reflections. Unlike a Cholesky factor, it
// keeps directions in which A is 1e-15 of its columns. A must have at least as many rows as
// columns.
Matrix TriangularRoot(Matrix a);

// The pivots of a Cholesky factorisation that always takes the largest one left, as long as that is
// above `least_pivot`. They reveal the rank of a symmetric matrix.
std::vector<Index> LargestPivots(Matrix square, double least_pivot);

// A symmetric matrix as Σ values[k]·vₖvₖᵀ, where the orthonormal vₖ are the columns of `vectors`.
struct Eigenpairs {
  std::vector<double> values;
  Matrix vectors;
};
Eigenpairs SymmetricEigenpairs(Matrix square);
// Those of AAᵀ, as many as A's shorter side. They come from A's singular values, so the small ones
// keep twice the digits.
Eigenpairs LeftEigenpairs(Matrix a);

// A·B and Aᵀ·B, of dense matrices.
Matrix Product(const Matrix& a, const Matrix& b);
Matrix TransposedProduct(const Matrix& a, const Matrix& b);

}  // namespace finsum
