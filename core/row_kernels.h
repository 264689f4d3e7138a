#pragma once

#include "core/loss.h"
#include "core/matrix.h"

namespace finsum {

inline constexpr Index kMaxBlockRows = 256;

// A list of rows: those at `indices`, or 0 … size − 1 if that is null.
struct RowList {
  const Index* indices = nullptr;
  Index size = 0;

  Index operator[](Index position) const { return indices ? indices[position] : position; }
};

// Positions first … first + count − 1 of a list; count ≤ kMaxBlockRows. The kernels prefetch
// the block that follows.
struct RowBlock {
  RowList list;
  Index first = 0;
  Index count = 0;

  Index operator[](Index k) const { return list[first + k]; }
};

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
// The lower triangle of gram += Σ coefficients[k]·x_k x_kᵀ. `gram` is stride × stride.
// Null coefficients are ones.
void AccumulateGram(const Matrix& x, const RowBlock& block, const double* coefficients,
                    Matrix* gram);

double RowDot(const Matrix& x, Index row, const Vector& w);
double RowSquaredNorm(const Matrix& x, Index row);
// sum += scale·x_row
void AddRow(const Matrix& x, Index row, double scale, Vector* sum);
void PrefetchRow(const Matrix& x, Index row);

// derivatives[k] = weights[k]·loss′(margins[k], targets[k]). Returns the weighted sum of the
// losses if `with_value`. All arrays are padded and aligned; null weights are ones.
double LossDerivatives(Loss loss, const double* margins, const double* targets,
                       const double* weights, Index count, bool with_value, double* derivatives);

}  // namespace finsum
