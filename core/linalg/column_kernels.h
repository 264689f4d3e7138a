#pragma once

#include "core/linalg/column_store.h"

namespace finsum {

// These two read several dense arrays side by side, which keeps more of them on their way from
// memory than one at a time does. Both take the entries from `first` to first + size − 1.
using Arrays = std::span<const double* const>;
// v[i] += weights[i]·Σₐ scales[a]·arrays[a][i]. Null weights are ones.
void AddArrays(Arrays arrays, const double* scales, Index first, Index size, const double* weights,
               double* v);
// out[a] = Σᵢ arrays[a][i]·v[i]
void DotArrays(Arrays arrays, Index first, Index size, const double* v, double* out);

// sum += A·v for the leading square of a symmetric matrix, of which it reads only half.
void AddSymmetricProduct(const Matrix& matrix, Index size, const double* v, double* sum);

// out[a·out_step + b] += Σᵢ weights[i]·left[a][i]·right[b][i] over `rows` rows, at least for
// b ≤ a + `offset`. Null weights are ones. It writes only to b below right's size.
void AddCrossProducts(std::span<const double* const> left, std::span<const double* const> right,
                      Index offset, Index rows, const double* weights, double* out, Index out_step);

}  // namespace finsum
