#pragma once

#include <optional>

#include "core/linalg/matrix_view.h"
#include "core/linalg/panel_sweep.h"

namespace finsum {

// Products with a view, on whatever storage it has. With K outputs, the weight of column j for
// output k is w[j·K + k].
class ViewSweep {
 public:
  ViewSweep(MatrixView x, int threads, Index outputs = 1);

  const MatrixView& x() const { return x_; }
  Sweep& sweep() { return sweep_; }
  int threads() const { return sweep_.threads(); }
  RowList all() const { return {.size = x_.rows()}; }
  // The view on storage by rows. If that takes a copy, it is made at the first call.
  const MatrixView& by_rows();
  const MatrixView& rows_already_made() const { return by_rows_ ? *by_rows_ : x_; }
  // The view that rows can be gathered from: dense columns need no copy for that.
  const MatrixView& gatherable() { return x_.dense() ? x_ : by_rows(); }

  // Finds the rows' margins at `w`, lets `turn` give a coefficient for each (anywhere but in
  // `margins`), and sets `sum` to
  // Σ coefficient·row. Rows are read from memory once. A null `w` or `sum` leaves out that half.
  void Pass(RowList rows, const Vector* w, FunctionRef<const double*(const Turn&)> turn,
            Vector* sum);
  void Multiply(RowList rows, const Vector& w, double* margins);
  void MultiplyTransposed(RowList rows, const double* coefficients, Vector* sum);

  // The rest are for one output.
  // Σ coefficients[k]·x_k², entry by entry.
  void Squares(RowList rows, const double* coefficients, Vector* sum);
  // Σ coefficients[k]·x_k x_kᵀ on the rising `columns` (all if empty), padded to a square.
  Matrix Gram(RowList rows, const double* coefficients, std::span<const Index> columns = {});
  Vector RowSquaredNorms();

  // Between the view's weights and sums, and those of the stored values. `constants` is what the
  // shifts and the ones add to each margin, and `totals` are the sums of the coefficients.
  void Lower(const Vector& w, const OutputLayout& layout, Vector* lowered, Vector* constants) const;
  void Raise(const Vector& lowered, const OutputLayout& layout, const double* totals,
             Vector* sum) const;

 private:
  struct alignas(64) ThreadState {
    Vector margins;
    Vector scratch;
    Vector totals;
    // The position that `margins` starts at, if they were computed ahead.
    Index margins_of = -1;
    Matrix panel;
  };

  bool has_constants() const { return x_.shifted() || x_.has_ones(); }
  RowList Places(RowList rows);
  const double* TakeTurn(FunctionRef<const double*(const Turn&)> turn, Index first, Index count,
                         int thread, bool with_margins, bool with_sum);
  void PassByRows(RowList rows, const Vector* w, FunctionRef<const double*(const Turn&)> turn,
                  Vector* sum);
  void PassByColumns(const Vector* w, FunctionRef<const double*(const Turn&)> turn, Vector* sum);
  void PassByPanels(RowList rows, const Vector* w, FunctionRef<const double*(const Turn&)> turn,
                    Vector* sum);
  Matrix ShiftedSparseGram(RowList rows, const double* coefficients,
                           std::span<const Index> columns);

  MatrixView x_;
  std::optional<MatrixView> by_rows_;
  Index outputs_;
  Sweep sweep_;
  std::optional<PanelSweep<double>> panels_;
  std::vector<ThreadState> states_;
  std::vector<Index> places_;
  Vector lowered_, lowered_sum_, constants_, all_margins_, all_coefficients_;
};

}  // namespace finsum
