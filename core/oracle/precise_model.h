#pragma once

#include "core/oracle/oracle.h"

namespace finsum {

// Counted access for a method that must not lose digits: a gradient that is summed with 32 of them,
// a Hessian that is never squared, and the loss along a line. Single process only.
class PreciseModel {
 public:
  explicit PreciseModel(Oracle& oracle);

  // Oracle::Evaluate, which also makes `w` the model's centre. Two passes.
  void MoveTo(const Vector& w, Snapshot* out);
  // The triangle R with RᵀR equal to the loss's Hessian at the centre plus diag(`ridge`). Where the
  // loss is linear it has no curvature at all. One Hessian row a row.
  Matrix Root(const Vector& ridge);
  // Fixes a line through the centre, for half a pass.
  void SetDirection(const Vector& direction);
  // The loss's derivative along it. It is charged as the reading of two columns.
  double SlopeAt(double length);

 private:
  void FillRows(Index first, Index count, Matrix* stack) const;

  Oracle& oracle_;
  const Dataset& data_;
  Vector margins_, slopes_, curvatures_, moves_, trial_;
};

}  // namespace finsum
