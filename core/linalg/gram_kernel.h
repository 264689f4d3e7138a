#pragma once

#include "core/linalg/row_block.h"

namespace finsum {

// A tile reads a line of each of these rows, and all those lines should stay in the cache.
inline constexpr Index kGramTileRows = 64;

// The lower triangle of gram += Σ coefficients[k]·x_k x_kᵀ. `gram` is stride × stride.
// Null coefficients are ones. `x` must own its rows.
void AccumulateGram(const Matrix& x, const RowBlock& block, const double* coefficients,
                    Matrix* gram);

}  // namespace finsum
