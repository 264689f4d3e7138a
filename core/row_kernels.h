#pragma once

#include "core/row_block.h"

namespace finsum {

// margins[k] = x_k·w
void Margins(const Matrix& x, const RowBlock& block, const Vector& w, double* margins);
// sum += Σ coefficients[k]·x_k
void AccumulateRows(const Matrix& x, const RowBlock& block, const double* coefficients,
                    Vector* sum);
// AccumulateRows on `block` and, in the same loop, Margins on the block of equal size after it,
// so that memory is read without a pause. If it returns false, it has done only the former.
bool AccumulateAndLookAhead(const Matrix& x, const RowBlock& block, const double* coefficients,
                            Vector* sum, const Vector& w, double* next_margins);
// sum += Σ coefficients[k]·x_k², entry by entry
void AccumulateSquares(const Matrix& x, const RowBlock& block, const double* coefficients,
                       Vector* sum);

double RowDot(const Matrix& x, Index row, const Vector& w);
double RowSquaredNorm(const Matrix& x, Index row);
// sum += scale·x_row
void AddRow(const Matrix& x, Index row, double scale, Vector* sum);
void PrefetchRow(const Matrix& x, Index row);

}  // namespace finsum
