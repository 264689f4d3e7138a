#pragma once

#include "core/linalg/row_block.h"

namespace finsum {

// Arrays with a value for each column are padded.

// margins[k] = x_k·w
void Margins(const Matrix& x, const RowBlock& block, const double* w, double* margins);
// sum += Σ coefficients[k]·x_k
void AccumulateRows(const Matrix& x, const RowBlock& block, const double* coefficients,
                    double* sum);
// AccumulateRows on `block` and, in the same loop, Margins on the block of equal size after it,
// so that memory is read without a pause. If it returns false, it has done only the former.
bool AccumulateAndLookAhead(const Matrix& x, const RowBlock& block, const double* coefficients,
                            double* sum, const double* w, double* next_margins);
// sum += Σ coefficients[k]·x_k², entry by entry
void AccumulateSquares(const Matrix& x, const RowBlock& block, const double* coefficients,
                       double* sum);

// Margins and AccumulateRows for several weight vectors at once. A row's outputs lie side by side.
// Dense rows take one padded vector after another; sparse rows take each column's padded outputs.
struct OutputLayout {
  OutputLayout(Index columns, bool dense, Index count)
      : outputs(count),
        column_step(dense || count == 1 ? 1 : Padded(count)),
        output_step(column_step == 1 ? Padded(columns) : 1),
        size(column_step == 1 ? count * output_step : columns * column_step) {}

  Index outputs;
  Index column_step;
  Index output_step;
  Index size;
};
void Margins(const Matrix& x, const RowBlock& block, const OutputLayout& layout, const double* w,
             double* margins);
void AccumulateRows(const Matrix& x, const RowBlock& block, const OutputLayout& layout,
                    const double* coefficients, double* sum);

double RowDot(const Matrix& x, Index row, const Vector& w);
double RowSquaredNorm(const Matrix& x, Index row);
// sum += scale·x_row
void AddRow(const Matrix& x, Index row, double scale, Vector* sum);
// In double precision only.
void PrefetchRow(const Matrix& x, Index row);

// On arrays of any length and alignment.
double Dot(const double* x, const double* y, Index size);
double Sum(const double* x, Index size);
// y += scale·x
void AddScaled(double scale, const double* x, double* y, Index size);

}  // namespace finsum
