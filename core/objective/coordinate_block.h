#pragma once

#include "core/linalg/cholesky.h"
#include "core/linalg/view_sweep.h"
#include "core/objective/problem.h"

namespace finsum {

// Newton systems on a few of the weights, over a copy of their columns unless those are all.
// Vectors by weight follow the order of the coordinates, and vectors by row have a row's outputs
// side by side. Means are over the rows of all processes.
class CoordinateBlock {
 public:
  // `coordinates` must rise. With `free`, none has a penalty, so that several targets can share one
  // Hessian, which is then that of the first.
  CoordinateBlock(const Dataset& data, ViewSweep& whole, std::span<const Index> coordinates,
                  bool free);

  // The mean of coefficient·row, with a rounding error that does not grow with the rows.
  Vector Mean(const Vector& coefficients);
  // These two skip the rows without any curvature. An empty one skips none.
  Vector Margins(const Vector& step, const Vector& curvatures = {});
  Matrix Hessian(const Vector& curvatures);
  // Of that plus `ridge`. It is damped a little, since it may be singular, so a caller must check
  // what a solve has achieved.
  void Factorize(const Matrix& hessian, Vector ridge);
  void Solve(Vector* v) const { cholesky_.SolveEach(shared_, v); }

 private:
  // Empty unless they are few enough to be worth listing.
  std::vector<Index> CurvedRows(const Vector& curvatures) const;

  Matrix HessianOfIntercepts(const Vector& curvatures) const;

  const Dataset& data_;
  // Of the coordinates, among the weights of the copied columns.
  std::vector<Index> places_;
  // The outputs that share the Hessian.
  Index shared_ = 1;
  // Empty for the intercepts of a softmax, which need no column.
  std::optional<ViewSweep> sweep_;
  Cholesky cholesky_;
};

}  // namespace finsum
