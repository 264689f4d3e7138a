#include "core/oracle/row_kernel.h"

namespace finsum {

Matrix RowKernel(Oracle& oracle, const Curvature& curvature, const Vector& scales) {
  if (oracle.dense() || oracle.processes() > 1) {
    const Matrix root = oracle.HessianRoot(curvature);
    return Sweep(1).Gram(root, AllRows(root), scales.data());
  }
  const MatrixView& x = oracle.sweep().by_rows();
  const Matrix rows = x.Unshifted().Gather(curvature.batch_.list());
  oracle.CountHessianRows(curvature.batch_);
  const Index count = rows.rows();
  // With shifts s, (xₐ − s)·(x_b − s) = xₐ·x_b − xₐ·s − x_b·s + s·s.
  Vector spread(x.columns()), overlaps(count);
  double shifts_squared = 0;
  for (Index j = 0; x.shifted() && j < x.features(); ++j) {
    spread[j] = scales[j] * x.shift(j);
    shifts_squared += spread[j] * x.shift(j);
  }
  for (Index a = 0; a < count; ++a) overlaps[a] = RowDot(rows, a, spread);
  spread.Fill(0);
  Matrix kernel = Matrix::Dense(Padded(count), Padded(count));
  for (Index a = 0; a < count; ++a) {
    rows.ForEachInRow(a, [&](Index j, double value) { spread[j] = scales[j] * value; });
    for (Index b = 0; b <= a; ++b) {
      kernel.row(a)[b] = std::sqrt(curvature.weights_[a] * curvature.weights_[b]) *
                         (RowDot(rows, b, spread) - overlaps[a] - overlaps[b] + shifts_squared);
    }
    rows.ForEachInRow(a, [&](Index j, double) { spread[j] = 0; });
  }
  Mirror(&kernel);
  return kernel;
}

}  // namespace finsum
