#pragma once

#include "core/linalg/view_sweep.h"

namespace finsum {

// A dense view rounded to sixteen bits an entry, after each column and then each row has been
// brought to a common size. It takes a quarter of the memory, and a pass about a quarter of the
// time. Products are right to about five digits.
class CompressedRows {
 public:
  CompressedRows(const MatrixView& x, const Vector& column_sizes, Index outputs, int threads);

  // As ViewSweep::Pass over all rows. The coefficients should be of about the margins' size. Only
  // with several outputs may `w` be null.
  void Pass(const Vector* w, FunctionRef<const double*(const Turn&)> turn, Vector* sum);

  // Factorises Σ weightᵢ·xᵢxᵢᵀ/n + diag(ridge) in single precision, which takes half the time and
  // is enough for a preconditioner. Empty weights are ones. False if it is too ill-conditioned.
  [[nodiscard]] bool Factorize(const Vector& weights, const Vector& ridge);
  // In place, with that factor.
  void Solve(Vector* v) const;

 private:
  void PassForOne(const Vector& w, FunctionRef<const double*(const Turn&)> turn, Vector* sum);

  Index rows_;
  Index columns_;
  Index stride_;
  Vector column_sizes_;
  Vector row_sizes_;
  Buffer<std::int16_t> values_;
  Sweep sweep_;
  // For several outputs, with each thread's expanded rows.
  std::optional<PanelSweep<float>> panels_;
  std::vector<Buffer<float>> expanded_;
  // The factor in the lower triangle and its transpose in the upper one, in units of the columns'
  // sizes.
  Buffer<float> factor_;
};

}  // namespace finsum
